// enose firmware for one or two BME688 or BME690 sensors on I2C, on any Arduino board with Wire.
// Tested only against a mock of the sensor.
//
// Runs the host's heater profile, and sends the gas resistance at each step. docs/hardware.md has
// the wiring and docs/protocol.md the messages. The other files in this folder are links.

#include <Arduino.h>
#include <string.h>

#include "enose_wire.h"
#include "frame.h"

const uint32_t BAUD = 115200;
const uint8_t PROTOCOL_VERSION = 1;
const uint8_t NO_RUN = 0;
const uint32_t SEARCH_MS = 1000;

enum Command : uint8_t { COMMAND_PING, COMMAND_PLAY, COMMAND_STOP, COMMAND_SCAN };
enum Report : uint8_t { REPORT_SCAN_HELLO = 3, REPORT_STEP, REPORT_FAULT };

FrameReader command;
EnoseBmeBus bus;

// The sensors are looked for between runs, so that a channel keeps its meaning through a run.
uint8_t addresses[ENOSE_BME_ADDRESSES];
EnoseBme sensors[ENOSE_BME_ADDRESSES];
uint8_t channels;
uint32_t searchedMs;

uint8_t run = NO_RUN;
uint32_t watchdogMs;
uint32_t heardMs;
uint32_t sequence;
uint32_t beganMs;
uint32_t heatedAtMs; // When a heater last came on, counted from beganMs.

// The search turns the heaters off, and is repeated, so a bus error cannot leave one on.
void stop() {
  run = NO_RUN;
  channels = enose_wire_find(bus, addresses);
  searchedMs = millis();
}

// Reads the steps of a Scan command. Returns false if the sensors cannot run them.
bool readProfile(EnoseBmeProfile &profile) {
  const uint32_t steps = command.getVarint();
  if (steps > ENOSE_BME_MAX_STEPS) {
    return false;
  }
  profile.steps = steps;
  for (uint8_t step = 0; step < steps; step++) {
    profile.celsius[step] = command.getVarint();
    profile.ms[step] = command.getVarint();
  }
  return !command.overran() && enose_bme_can_run(&profile);
}

void scan() {
  const uint8_t asked = command.getByte();
  if (asked == run) {
    return;
  }
  stop();
  const uint8_t wanted = command.getByte();
  watchdogMs = command.getVarint();
  EnoseBmeProfile profile = {};
  if (wanted != channels || !readProfile(profile)) {
    return;
  }
  for (uint8_t channel = 0; channel < channels; channel++) {
    enose_bme_init(&sensors[channel], &bus, addresses[channel], &profile);
  }
  run = asked;
  sequence = 0;
  beganMs = millis();
}

void sendHello() {
  FrameWriter hello;
  hello.putByte(REPORT_SCAN_HELLO).putByte(PROTOCOL_VERSION).putByte(run).putByte(channels);
  hello.send(Serial);
}

void sendStep(uint8_t channel, const EnoseBmeReading &reading) {
  FrameWriter step;
  step.putByte(REPORT_STEP).putByte(run).putVarint(sequence++);
  step.putVarint(uint32_t(millis()) - beganMs).putVarint(heatedAtMs);
  step.putByte(channel).putByte(reading.step);
  uint32_t bits;
  memcpy(&bits, &reading.ohms, sizeof bits);
  for (uint8_t shift = 0; shift < 32; shift += 8) {
    step.putByte(bits >> shift);
  }
  step.send(Serial);
}

void obey() {
  const uint8_t kind = command.getByte();
  if (kind == COMMAND_SCAN) {
    scan();
  } else if (kind == COMMAND_STOP || kind == COMMAND_PLAY) {
    stop();
  }
  heardMs = millis();
  sendHello();
}

void serve(uint8_t channel) {
  EnoseBmeReading reading;
  const EnoseBmeStatus status = enose_bme_poll(&sensors[channel], millis(), &reading);
  if (status == ENOSE_BME_READING) {
    sendStep(channel, reading);
  } else if (status == ENOSE_BME_STARTED) {
    heatedAtMs = uint32_t(millis()) - beganMs;
  } else if (status != ENOSE_BME_OK) {
    FrameWriter fault;
    fault.putByte(REPORT_FAULT).putByte(run).putByte(channel).putByte(status).send(Serial);
  }
}

void setup() {
  Serial.begin(BAUD);
  bus = enose_wire_begin(Wire);
  stop();
  Serial.write(uint8_t(0)); // Ends whatever the host has heard of the bootloader.
  sendHello();
}

void loop() {
  while (Serial.available()) {
    if (command.push(Serial.read())) {
      obey();
    }
  }

  // Differences of unsigned times stay right when the clock wraps.
  const uint32_t nowMs = millis();
  if (run == NO_RUN) {
    if (nowMs - searchedMs >= SEARCH_MS) {
      stop();
    }
  } else if (nowMs - heardMs > watchdogMs) {
    stop();
    sendHello();
  } else {
    for (uint8_t channel = 0; channel < channels; channel++) {
      serve(channel);
    }
  }
}
