// Runs a sketch on this computer, with mock sensors on its I2C bus:
//
//     board SCRIPT [--pty]
//
// Each line of the script is one of these, with an address in hexadecimal:
//
//     chip ADDRESS VARIANT OHMS...   a sensor, and its recording; variant 1 is a BME688, 2 a BME690
//     at MS ADDRESS ACTION           unplug, plug, reset, glitch, stall or keep-new
//     loop MS                        how long loop() takes; 1 unless given
//     end MS                         when to exit
//
// Serial is standard output, and time passes as fast as it can. With --pty, Serial is a
// pseudo-terminal whose path is printed, and time passes at up to 20 times its real speed.
//
// Standard error gets "ADDRESS on TIME_BASE_MS CODExLENGTH..." and "ADDRESS off" for each heater.

#include <fcntl.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

#include "Wire.h"
#include "chip.h"

HardwareSerial Serial;
TwoWire Wire;

namespace {

// millis() wraps this long after the start.
const uint32_t WRAP_MS = 15000;
const uint32_t PTY_SPEED = 20;

struct Action {
  unsigned ms, address;
  char name[16];
};

Chip chips[2];
std::vector<Action> actions;
unsigned now_ms = 0, loop_ms = 1, end_ms = UINT32_MAX;
int pty = -1;

Chip *chip_at(unsigned address) {
  return address == 0x76 || address == 0x77 ? &chips[address - 0x76] : nullptr;
}

void act(const Action &action) {
  Chip &chip = *chip_at(action.address);
  const auto is = [&](const char *name) { return strcmp(action.name, name) == 0; };
  if (is("unplug") || is("plug") || is("reset")) {
    chip.reset();
    chip.is_plugged = !is("unplug");
  } else if (is("glitch")) {
    chip.glitches++;
  } else if (is("stall")) {
    chip.is_stalled = true;
  } else if (is("keep-new")) {
    chip.keeps_new = true;
  } else {
    errx(2, "there is no action %s", action.name);
  }
}

bool read_chip(FILE *script) {
  unsigned address, variant;
  if (fscanf(script, "%x %u", &address, &variant) != 2 || !chip_at(address)) {
    return false;
  }
  Chip &chip = *chip_at(address);
  chip.address = uint8_t(address);
  chip.variant = uint8_t(variant);
  chip.is_plugged = true;
  chip.reset();
  for (double ohms; fscanf(script, "%lf", &ohms) == 1;) {
    chip.ohms.push_back(ohms);
  }
  return !chip.ohms.empty();
}

bool read_action(FILE *script) {
  Action action = {};
  const int read = fscanf(script, "%u %x %15s", &action.ms, &action.address, action.name);
  actions.push_back(action);
  return read == 3 && chip_at(action.address) && !chip_at(action.address)->ohms.empty();
}

void read_script(const char *path) {
  FILE *script = fopen(path, "r");
  if (!script) {
    err(2, "%s", path);
  }
  for (char word[16]; fscanf(script, "%15s", word) == 1;) {
    const auto is = [&](const char *name) { return strcmp(word, name) == 0; };
    if (!(is("chip") && read_chip(script)) && !(is("at") && read_action(script)) &&
        !(is("loop") && fscanf(script, "%u", &loop_ms) == 1) &&
        !(is("end") && fscanf(script, "%u", &end_ms) == 1)) {
      errx(2, "%s: cannot read the line that starts with %s", path, word);
    }
  }
  fclose(script);
}

void open_pty() {
  termios settings;
  pty = posix_openpt(O_RDWR | O_NOCTTY);
  if (pty < 0 || grantpt(pty) || unlockpt(pty) || tcgetattr(pty, &settings)) {
    err(1, "cannot open a pseudo-terminal");
  }
  cfmakeraw(&settings);
  tcsetattr(pty, TCSANOW, &settings);
  fcntl(pty, F_SETFL, O_NONBLOCK);
  puts(ptsname(pty));
  fflush(stdout);
}

} // namespace

uint32_t millis() { return now_ms - WRAP_MS; }

void delay(uint32_t ms) {
  for (; ms > 0; ms--) {
    for (const Action &action : actions) {
      if (action.ms == now_ms) {
        act(action);
      }
    }
    for (Chip &chip : chips) {
      chip.tick();
    }
    if (++now_ms % PTY_SPEED == 0 && pty >= 0) {
      usleep(1000);
    }
  }
}

// As on a real line, what nobody reads is lost.
size_t Print::write(const uint8_t *bytes, size_t count) {
  return pty < 0 ? fwrite(bytes, 1, count, stdout) : ::write(pty, bytes, count) < 0 ? 0 : count;
}

int HardwareSerial::available() {
  uint8_t byte;
  if (next_ < 0 && pty >= 0 && ::read(pty, &byte, 1) == 1) {
    next_ = byte;
  }
  return next_ >= 0;
}

int HardwareSerial::read() {
  const int byte = available() ? next_ : -1;
  next_ = -1;
  return byte;
}

void TwoWire::beginTransmission(uint8_t address) {
  address_ = address;
  length_ = 0;
}

size_t TwoWire::write(const uint8_t *bytes, size_t count) {
  if (length_ + count > sizeof buffer_) {
    errx(1, "a write overflows Wire's buffer");
  }
  memcpy(buffer_ + length_, bytes, count);
  length_ = uint8_t(length_ + count);
  return count;
}

uint8_t TwoWire::endTransmission() {
  Chip *chip = chip_at(address_);
  if (!chip || !chip->answers()) {
    return 2;
  }
  chip->write(buffer_, length_);
  return 0;
}

uint8_t TwoWire::requestFrom(uint8_t address, uint8_t count) {
  Chip *chip = chip_at(address);
  next_ = length_ = 0;
  if (chip && chip->answers()) {
    while (length_ < count && length_ < sizeof buffer_) {
      buffer_[length_++] = chip->read();
    }
  }
  return length_;
}

int TwoWire::read() { return next_ < length_ ? buffer_[next_++] : -1; }

int main(int argc, char **argv) {
  const bool has_pty = argc == 3 && strcmp(argv[2], "--pty") == 0;
  if (argc != 2 && !has_pty) {
    errx(2, "usage: board SCRIPT [--pty]");
  }
  read_script(argv[1]);
  if (has_pty) {
    open_pty();
  }
  delay(20); // The sensors are up before the bootloader is done.
  setup();
  while (now_ms < end_ms) {
    loop();
    delay(loop_ms);
  }
}
