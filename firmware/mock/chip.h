// The registers of a BME688 or BME690 in parallel mode, playing a recording of resistances.
//
// It assumes that a field's "new" flag clears once it is read, and that only the last time base of
// a step is valid. Neither has been checked on a chip.
#pragma once

#include <err.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <vector>

class Chip {
public:
  std::vector<double> ohms; // A value for each step of each scan. It repeats.
  uint8_t address = 0, variant = 0;
  bool is_plugged = false;
  bool is_stalled = false; // It converts nothing until it is reset.
  bool keeps_new = false;  // Reading a field leaves its flag set.
  int glitches = 0;        // The transfers that are yet to fail.

  void reset() {
    set_mode(0);
    memset(registers_, 0, sizeof registers_);
    registers_[0xD0] = 0x61;
    registers_[0xF0] = variant;
    // g2 = -12000, g1 = -30, g3 = 18, val = -7, and span = 1 among other bits.
    const uint8_t gains[] = {0x20, 0xD1, 0xE2, 0x12};
    memcpy(registers_ + 0xEB, gains, sizeof gains);
    registers_[0x00] = 0xF9;
    registers_[0x02] = 0xD6;
    is_stalled = false;
    busy_ms_ = 10;
  }

  // Whether it acknowledges a transfer.
  bool answers() {
    if (glitches > 0) {
      glitches--;
      return false;
    }
    return is_plugged && busy_ms_ == 0;
  }

  // Pairs of a register and a value. A lone register is where the next read starts.
  void write(const uint8_t *bytes, size_t count) {
    for (size_t at = 0; at < count; at += 2) {
      pointer_ = bytes[at];
      if (at + 1 < count) {
        set(bytes[at], bytes[at + 1]);
      }
    }
  }

  uint8_t read() {
    const uint8_t at = pointer_++, value = registers_[at];
    if (!keeps_new && (at == 0x1D || at == 0x2E || at == 0x3F)) {
      registers_[at] &= 0x7F;
    }
    return value;
  }

  // A millisecond passes.
  void tick() {
    busy_ms_ -= busy_ms_ > 0;
    if (is_running() && !is_stalled && (elapsed_ms_ += 1) >= time_base_ms()) {
      elapsed_ms_ -= time_base_ms();
      convert();
    }
  }

private:
  uint8_t registers_[256] = {};
  uint8_t pointer_ = 0;
  int busy_ms_ = 0;
  double elapsed_ms_ = 0;
  unsigned conversions_ = 0, scan_ = 0, step_ = 0, time_bases_ = 0;

  bool is_running() const { return (registers_[0x74] & 3) == 2; }
  unsigned steps() const { return registers_[0x71] & 0x0F; }

  double time_base_ms() const {
    const auto samples = [](int code) { return (1 << (code & 7)) / 2; };
    const int all =
        samples(registers_[0x72]) + samples(registers_[0x74] >> 2) + samples(registers_[0x74] >> 5);
    const int wait = (registers_[0x6E] & 0x3F) << 2 * (registers_[0x6E] >> 6);
    return 0.477 * wait + 4.293 + 1.963 * all;
  }

  void set(uint8_t at, uint8_t value) {
    if (at == 0xE0 && value == 0xB6) {
      reset();
    } else if (at == 0x74) {
      set_mode(value);
    } else if (is_running() || at < 0x5A || at > 0x75) {
      errx(1, "register 0x%02X may not be written now", at);
    } else {
      registers_[at] = value;
    }
  }

  void set_mode(uint8_t value) {
    const bool was_running = is_running();
    registers_[0x74] = value;
    if (was_running && !is_running()) {
      scan_ += step_ > 0 || time_bases_ > 0;
      fprintf(stderr, "%x off\n", address);
    } else if (!was_running && is_running()) {
      elapsed_ms_ = conversions_ = step_ = time_bases_ = 0;
      fprintf(stderr, "%x on %.1f", address, time_base_ms());
      for (unsigned step = 0; step < steps(); step++) {
        fprintf(stderr, " %dx%d", registers_[0x5A + step], registers_[0x64 + step]);
      }
      fputc('\n', stderr);
    }
  }

  void convert() {
    uint8_t *field = registers_ + 0x1D + 17 * (conversions_ % 3);
    memset(field, 0x5A, 17);
    field[0] = uint8_t(0x80 | step_);
    field[1] = uint8_t(conversions_++);
    field[16] = conversions_ % 2 ? 0x15 : 0x25; // A dummy is stable or valid, but not both.
    if (++time_bases_ < registers_[0x64 + step_]) {
      return;
    }
    if ((registers_[0x71] & 0x20) && !(registers_[0x70] & 0x08)) {
      encode(ohms[(scan_ * steps() + step_) % ohms.size()], field);
    }
    time_bases_ = 0;
    if (++step_ >= steps()) {
      step_ = 0;
      scan_++;
    }
  }

  // Writes the range and the count that come closest to `wanted`.
  static void encode(double wanted, uint8_t *field) {
    double least = INFINITY;
    for (int range = 0; range < 16; range++) {
      const double scale = 1e6 * (262144 >> range);
      const int count = int(fmin(fmax(round((scale / wanted - 4096) / 3) + 512, 0), 1023));
      const double error = fabs(scale / (4096 + 3 * (count - 512)) - wanted);
      if (error < least) {
        least = error;
        field[15] = uint8_t(count >> 2);
        field[16] = uint8_t(count << 6 | 0x30 | range);
      }
    }
  }
};
