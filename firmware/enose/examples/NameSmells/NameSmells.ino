// Names smells with one or two BME688 or BME690 sensors on I2C, and prints enose's JSON lines at
// 115200 baud. Tested only against a mock of the sensor.
//
// The sensors run the heater profile that the model was trained under. With two, s0 is at address
// 0x76 and s1 at 0x77. A fault is printed as {"warning":"..."}, and the sensor is tried again.

#include <Arduino.h>
#include <Wire.h>
#include <enose.h>
#include <enose_wire.h>

#if ENOSE_HEATER_STEPS == 0
#error "The model has no one heater profile in degrees C. Record with the enose_bme688 sketch."
#elif ENOSE_HEATER_STEPS > ENOSE_BME_MAX_STEPS || ENOSE_HEATER_STEPS != ENOSE_POINTS
#error "The model needs a value for each of at most ten heater steps."
#elif ENOSE_CHANNELS > ENOSE_BME_ADDRESSES
#error "The model has more channels than the two I2C addresses allow. Train with --channels."
#endif

const EnoseBmeProfile PROFILE = {ENOSE_HEATER_STEPS, ENOSE_HEATER_C, ENOSE_HEATER_MS};

Enose nose;
EnoseScans scans;
EnoseBmeBus bus;
EnoseBme sensors[ENOSE_CHANNELS];
bool hasSensors = false;

// Seconds since the board started. Unlike millis(), they do not wrap after 49 days.
double uptimeS() {
  static uint64_t totalMs = 0;
  totalMs += uint32_t(millis() - uint32_t(totalMs));
  return double(totalMs) / 1000;
}

void printText(void *, const char *text) { Serial.print(text); }

void printAnswer(void *, const EnoseAnswer *answer) {
  enose_write_answer(answer, printText, nullptr);
}

void printEvent(void *, const EnoseEvent *event) { enose_write_event(event, printText, nullptr); }

void printWarning(const char *subject, const char *text) {
  Serial.print("{\"warning\":\"");
  Serial.print(subject);
  Serial.print(": ");
  Serial.print(text);
  Serial.print("\"}\n");
}

bool findSensors() {
  uint8_t addresses[ENOSE_BME_ADDRESSES];
  if (enose_wire_find(bus, addresses) < ENOSE_CHANNELS) {
    printWarning("I2C", ENOSE_CHANNELS == 1
                            ? "no BME688 or BME690 answers at 0x76 or 0x77; check the wiring"
                            : "the model needs a BME688 or BME690 at both 0x76 and 0x77");
    return false;
  }
  for (uint8_t channel = 0; channel < ENOSE_CHANNELS; channel++) {
    enose_bme_init(&sensors[channel], &bus, addresses[channel], &PROFILE);
  }
  return true;
}

void serve(uint8_t channel, double nowS) {
  EnoseBmeReading reading;
  const EnoseBmeStatus status = enose_bme_poll(&sensors[channel], millis(), &reading);
  if (status == ENOSE_BME_READING) {
    enose_scans_push(&scans, &nose, nowS, channel, reading.step, reading.ohms);
  } else if (status == ENOSE_BME_STARTED) {
    enose_scans_init(&scans, 1);
    enose_heaters_on(&nose, nowS);
  } else if (status != ENOSE_BME_OK) {
    printWarning(channel == 0 ? "s0" : "s1", enose_bme_describe(status));
  }
}

void setup() {
  Serial.begin(115200);
  bus = enose_wire_begin(Wire);
  enose_init(&nose, printAnswer, printEvent, nullptr);
  enose_scans_init(&scans, 1);
}

void loop() {
  const double nowS = uptimeS();
  hasSensors = hasSensors || findSensors();
  if (!hasSensors) {
    delay(1000);
    return;
  }
  for (uint8_t channel = 0; channel < ENOSE_CHANNELS; channel++) {
    serve(channel, nowS);
  }
}
