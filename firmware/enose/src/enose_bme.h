/* A driver for the gas sensor of Bosch's BME688 and BME690, in parallel mode over I2C. It has been
 * tried only against a mock of the registers.
 *
 *     enose_bme_init(&sensor, &bus, 0x76, &profile);
 *     ...
 *     while ((status = enose_bme_poll(&sensor, now_ms, &reading)) != ENOSE_BME_OK) { ... }
 *
 * All state is in the struct that you pass. Nothing here needs the rest of the library.
 */
#ifndef ENOSE_BME_H
#define ENOSE_BME_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ENOSE_BME_ADDRESS 0x76 /* With SDO low. With SDO high it is the next one. */
#define ENOSE_BME_ADDRESSES 2
#define ENOSE_BME_MAX_STEPS 10
#define ENOSE_BME_MAX_CELSIUS 400
#define ENOSE_BME_TIME_BASE_MS 140 /* A step lasts 1 to 255 of these. */
#define ENOSE_BME_FIELDS 3         /* The conversions that the chip keeps. */

/* `read` and `write` give false if the transfer failed. None is longer than 17 bytes. */
typedef struct {
  bool (*read)(void *context, uint8_t address, uint8_t first_register, uint8_t *bytes,
               uint8_t count);
  bool (*write)(void *context, uint8_t address, const uint8_t *bytes, uint8_t count);
  void (*delay_ms)(void *context, uint32_t ms);
  void *context;
} EnoseBmeBus;

typedef struct {
  uint8_t steps;
  uint16_t celsius[ENOSE_BME_MAX_STEPS];
  uint16_t ms[ENOSE_BME_MAX_STEPS];
} EnoseBmeProfile;

typedef struct {
  uint8_t step;
  float ohms;
} EnoseBmeReading;

/* The serial protocol carries the faults by these numbers. */
typedef enum {
  ENOSE_BME_OK = 0,          /* There is nothing to tell. */
  ENOSE_BME_MISSING = 1,     /* Nothing answers at the address. It is tried again each second. */
  ENOSE_BME_OTHER_CHIP = 2,  /* Something else answers, such as a BME680. The same. */
  ENOSE_BME_BUS_ERROR = 3,   /* A transfer failed. The scan carries on, and may lack a step. */
  ENOSE_BME_RESET = 4,       /* The sensor has lost its settings. It is started again. */
  ENOSE_BME_STALLED = 5,     /* It gave no usable reading in two scans. It is started again. */
  ENOSE_BME_BAD_PROFILE = 6, /* The chip cannot run the profile. */
  ENOSE_BME_STARTED = 7,     /* The heater has come on, at step 0: a break in the readings. */
  ENOSE_BME_READING = 8
} EnoseBmeStatus;

/* One sensor. The fields are the driver's own. */
typedef struct {
  EnoseBmeBus bus;
  EnoseBmeProfile profile;
  uint8_t address;
  bool is_running;
  uint8_t failed_polls;
  uint32_t polled_ms, wait_ms, read_ms;
  int16_t counters[ENOSE_BME_FIELDS]; /* Each field's when it was last read, or -1. */
  struct {
    bool is_waiting;
    EnoseBmeReading reading;
  } fields[ENOSE_BME_FIELDS];
} EnoseBme;

/* Resets the sensor at `address`, which turns its heater off. Gives ENOSE_BME_OK if there is one,
 * so this also finds sensors. Another kind of chip is not written to. */
EnoseBmeStatus enose_bme_reset(const EnoseBmeBus *bus, uint8_t address);

/* Whether the chip can run `profile`. */
bool enose_bme_can_run(const EnoseBmeProfile *profile);

/* Copies `bus` and `profile`. The first poll starts the sensor. */
void enose_bme_init(EnoseBme *sensor, const EnoseBmeBus *bus, uint8_t address,
                    const EnoseBmeProfile *profile);

/* Gives the next thing that there is to tell, and sets `reading` if that is ENOSE_BME_READING.
 * Call it until it gives ENOSE_BME_OK, at least every 280 ms; it paces its own use of the bus.
 * Polling on is all that it takes to recover from a fault. `now_ms` may wrap. */
EnoseBmeStatus enose_bme_poll(EnoseBme *sensor, uint32_t now_ms, EnoseBmeReading *reading);

/* A status in words, without quotes or backslashes. */
const char *enose_bme_describe(EnoseBmeStatus status);

#ifdef __cplusplus
}
#endif
#endif
