// Prints all that the driver says of the sensor at 0x76, for tests: "STEP OHMS", or else words.

#include <enose_wire.h>
#include <stdio.h>

const EnoseBmeProfile PROFILE = {4, {320, 100, 200, 400}, {280, 140, 140, 420}};

EnoseBme sensor;

void setup() {
  const EnoseBmeBus bus = enose_wire_begin(Wire);
  enose_bme_init(&sensor, &bus, ENOSE_BME_ADDRESS, &PROFILE);
}

void loop() {
  EnoseBmeReading reading;
  while (const EnoseBmeStatus status = enose_bme_poll(&sensor, millis(), &reading)) {
    if (status == ENOSE_BME_READING) {
      printf("%d %.9g\n", reading.step, double(reading.ohms));
    } else {
      puts(enose_bme_describe(status));
    }
  }
}
