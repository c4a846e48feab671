// enose firmware for an Arduino Uno or Nano (ATmega328P at 16 MHz). Tested in emulation only.
//
// Plays the host's heater waveform on pin D9, and reads one half-bridge on each of A0, A1 and so
// on. docs/hardware.md has the wiring and docs/protocol.md the messages.

#include <Arduino.h>
#include <avr/wdt.h>

#include "frame.h"

// Set these two to match your circuit.
#ifndef SENSORS
#define SENSORS 2
#endif
#ifndef HEATER_SUPPLY_MV
#define HEATER_SUPPLY_MV 5000
#endif

static_assert(SENSORS >= 1 && SENSORS <= 6, "an Uno has six analogue inputs");
static_assert(HEATER_SUPPLY_MV >= 500 && HEATER_SUPPLY_MV <= 16000, "the supply is in millivolts");

const uint32_t BAUD = 115200;
const uint8_t VERSION = 1;
const uint8_t ADC_BITS = 10;
const uint8_t HEATER_PIN = 9;
const uint16_t PWM_TICKS = 1024;
const uint8_t MAX_RAMPS = 48;
// Six channels take 2.7 ms on the wire.
const uint32_t MIN_INTERVAL_US = 4000;
const uint8_t IDLE = 0;

enum Command : uint8_t { PING, PLAY, STOP };
enum Report : uint8_t { HELLO, SAMPLE };

struct Ramp {
  uint16_t samples;
  uint16_t fromMv;
  uint16_t toMv;
};

FrameReader command;

// What the host asked for.
uint8_t run = IDLE;
uint32_t intervalUs;
uint16_t watchdogMs;
Ramp ramps[MAX_RAMPS];
uint8_t rampCount;

// How far the run has got.
uint8_t ramp;
uint16_t sampleInRamp;
uint32_t sequence;
uint32_t dueUs;
uint32_t heardMs;
uint32_t heatedS;
uint32_t heatedCountedMs;

// A heater follows the mean of the squared voltage, so the duty cycle is the square of the ratio.
void setHeater(uint16_t rmsMv) {
  const float ratio = float(rmsMv) / HEATER_SUPPLY_MV;
  const uint16_t onTicks = ratio * ratio * PWM_TICKS + 0.5f;
  if (onTicks == 0 || onTicks >= PWM_TICKS) {
    digitalWrite(HEATER_PIN, onTicks ? HIGH : LOW);  // This also takes the pin from the timer.
  } else {
    OCR1A = onTicks - 1;
    TCCR1A |= _BV(COM1A1);
  }
}

// Should the sketch ever hang, the heaters still go off. This is an interrupt and not a reset,
// because the older Nano bootloader never recovers from a watchdog reset.
ISR(WDT_vect) { setHeater(0); }

uint16_t levelMv() {
  const Ramp &now = ramps[ramp];
  return now.fromMv + (int32_t(now.toMv) - now.fromMv) * sampleInRamp / now.samples;
}

void stop() {
  setHeater(0);
  run = IDLE;
  heatedS = 0;
}

// Reads the rest of a Play command. Returns false if this board cannot play it.
bool readProfile() {
  intervalUs = command.getVarint();
  watchdogMs = command.getVarint();
  const uint32_t count = command.getVarint();
  if (intervalUs < MIN_INTERVAL_US || count == 0 || count > MAX_RAMPS) return false;
  for (rampCount = 0; rampCount < count; rampCount++) {
    Ramp &next = ramps[rampCount];
    next.samples = command.getVarint();
    next.fromMv = command.getVarint();
    next.toMv = command.getVarint();
    if (next.samples == 0 || max(next.fromMv, next.toMv) > HEATER_SUPPLY_MV) return false;
  }
  return !command.overran();
}

void play() {
  const uint8_t asked = command.getByte();
  if (asked == run) return;
  if (asked == IDLE || !readProfile()) return stop();
  if (run == IDLE) heatedCountedMs = millis();
  run = asked;
  ramp = 0;
  sampleInRamp = 0;
  sequence = 0;
  dueUs = micros() + intervalUs;
  setHeater(levelMv());
}

void sendHello() {
  FrameWriter hello;
  hello.putByte(HELLO).putByte(VERSION).putByte(run).putByte(SENSORS).putByte(ADC_BITS);
  hello.putVarint(HEATER_SUPPLY_MV).putVarint(heatedS).send(Serial);
}

void obey() {
  const uint8_t kind = command.getByte();
  if (kind == PLAY) play();
  if (kind == STOP) stop();
  heardMs = millis();
  sendHello();
}

// Reads the bridges at the end of an interval, and moves the heaters on to the next.
void endInterval() {
  const uint32_t nowUs = micros();
  FrameWriter sample;
  sample.putByte(SAMPLE).putByte(run).putVarint(sequence).putVarint(nowUs).putVarint(SENSORS);
  // A late reading would be of the wrong phase. The gap in the numbers tells the host.
  const bool onTime = nowUs - dueUs < intervalUs / 2;
  for (uint8_t sensor = 0; onTime && sensor < SENSORS; sensor++) {
    analogRead(A0 + sensor);  // Lets the ADC's capacitor forget the channel before.
    sample.putVarint(analogRead(A0 + sensor));
  }

  sequence++;
  dueUs += intervalUs;
  if (++sampleInRamp == ramps[ramp].samples) {
    sampleInRamp = 0;
    ramp = (ramp + 1) % rampCount;
  }
  setHeater(levelMv());
  if (onTime) sample.send(Serial);
}

void setup() {
  pinMode(HEATER_PIN, OUTPUT);
  // Ten-bit fast PWM at 2 kHz. The eight bits of analogWrite are too coarse at low voltages.
  TCCR1A = _BV(WGM11) | _BV(WGM10);
  TCCR1B = _BV(WGM12) | _BV(CS11);

  noInterrupts();
  MCUSR = 0;
  WDTCSR = _BV(WDCE) | _BV(WDE);
  WDTCSR = _BV(WDIE) | WDTO_1S;
  interrupts();

  Serial.begin(BAUD);
  Serial.write(uint8_t(0));  // Ends whatever the host has heard of the bootloader.
  sendHello();
}

void loop() {
  wdt_reset();
  if (Serial.available() && command.push(Serial.read())) obey();
  if (run == IDLE) return;

  // Differences of unsigned times stay right when the clocks wrap.
  if (millis() - heardMs > watchdogMs) {
    stop();
    sendHello();
  } else if (int32_t(micros() - dueUs) >= 0) {
    endInterval();
  } else if (millis() - heatedCountedMs >= 1000) {
    heatedCountedMs += 1000;
    heatedS++;
  }
}
