#include "enose_bme.h"

enum {
  REG_HEAT_VALUE = 0x00,
  REG_HEAT_SPAN = 0x02,
  REG_FIELDS = 0x1D,
  REG_STEP_HEAT = 0x5A,
  REG_STEP_LENGTH = 0x64,
  REG_SHARED_WAIT = 0x6E,
  REG_HEATER = 0x70,
  REG_GAS = 0x71,
  REG_HUMIDITY = 0x72,
  REG_MODE = 0x74,
  REG_FILTER = 0x75,
  REG_CHIP_ID = 0xD0,
  REG_RESET = 0xE0,
  REG_HEAT_GAINS = 0xEB,
  REG_VARIANT = 0xF0
};

enum { CHIP_ID = 0x61, BME688 = 1, BME690 = 2, RESET_COMMAND = 0xB6 };
enum { MODE_BITS = 0x03, PARALLEL_MODE = 0x02, NO_STANDBY = 0x80, RUN_GAS = 0x20 };
enum { FIELD_BYTES = 17, NEW = 0x80, VALID_AND_STABLE = 0x30 };
enum { RESET_MS = 10, POLL_MS = ENOSE_BME_TIME_BASE_MS / 2, RETRY_MS = 1000 };

/* Bosch's stock settings, which together make the time base: a shared wait of 97 ms, and
 * oversampling of humidity by 1, of temperature by 2 and of pressure by 16. */
enum { SHARED_WAIT = 0x73, HUMIDITY_SAMPLES = 0x01, OTHER_SAMPLES = 0x54 };

/* After this many failed polls in a row, the sensor is taken to be gone. */
enum { MAX_FAILED_POLLS = 4 };

/* The heater's code hardly depends on this, so the temperature is not read. */
#define AMBIENT_CELSIUS 25.0f

typedef struct {
  float g1, g2, g3, value, span;
} Calibration;

static bool get(const EnoseBmeBus *bus, uint8_t address, int first, uint8_t *bytes, uint8_t count) {
  return bus->read(bus->context, address, (uint8_t)first, bytes, count);
}

static bool set(const EnoseBmeBus *bus, uint8_t address, int reg, int value) {
  const uint8_t pair[2] = {(uint8_t)reg, (uint8_t)value};
  return bus->write(bus->context, address, pair, 2);
}

static float signed_byte(uint8_t byte) { return (float)(byte < 128 ? byte : byte - 256); }

static bool read_calibration(const EnoseBmeBus *bus, uint8_t address, Calibration *out) {
  uint8_t gains[4], value, span;
  if (!get(bus, address, REG_HEAT_GAINS, gains, 4) ||
      !get(bus, address, REG_HEAT_VALUE, &value, 1) ||
      !get(bus, address, REG_HEAT_SPAN, &span, 1)) {
    return false;
  }
  out->g1 = signed_byte(gains[2]);
  out->g2 = 256.0f * signed_byte(gains[1]) + (float)gains[0];
  out->g3 = signed_byte(gains[3]);
  out->value = signed_byte(value);
  out->span = (float)(span >> 4 & 3);
  return true;
}

/* The code for the resistance that the heater has at `celsius`. */
static uint8_t heater_code(const Calibration *chip, uint16_t celsius) {
  const float slope = 0.0005f * chip->g2 / 32768.0f + 0.00235f;
  const float ohms = (chip->g1 / 16.0f + 49.0f) * (1.0f + slope * (float)celsius) +
                     AMBIENT_CELSIUS * chip->g3 / 1024.0f;
  const float trim = 4.0f / (4.0f + chip->span) / (1.0f + 0.002f * chip->value);
  const float code = 3.4f * (ohms * trim - 25.0f);
  return (uint8_t)(code < 0.0f ? 0.0f : code > 255.0f ? 255.0f : code);
}

static float gas_ohms(const uint8_t field[FIELD_BYTES]) {
  const int count = field[15] << 2 | field[16] >> 6;
  const uint32_t scale = UINT32_C(262144) >> (field[16] & 0x0F);
  return 1e6f * (float)scale / (float)(4096 + 3 * (count - 512));
}

static uint32_t scan_ms(const EnoseBmeProfile *profile) {
  uint32_t sum = 0;
  for (int step = 0; step < profile->steps; step++) {
    sum += profile->ms[step];
  }
  return sum;
}

/* The chip takes settings only while it sleeps, so the mode is written last. */
static bool configure(const EnoseBmeBus *bus, uint8_t address, const EnoseBmeProfile *profile) {
  Calibration chip;
  if (!read_calibration(bus, address, &chip)) {
    return false;
  }
  for (int step = 0; step < profile->steps; step++) {
    const int time_bases = (int)(profile->ms[step] / ENOSE_BME_TIME_BASE_MS);
    if (!set(bus, address, REG_STEP_HEAT + step, heater_code(&chip, profile->celsius[step])) ||
        !set(bus, address, REG_STEP_LENGTH + step, time_bases)) {
      return false;
    }
  }
  return set(bus, address, REG_SHARED_WAIT, SHARED_WAIT) && set(bus, address, REG_HEATER, 0) &&
         set(bus, address, REG_GAS, NO_STANDBY | RUN_GAS | profile->steps) &&
         set(bus, address, REG_HUMIDITY, HUMIDITY_SAMPLES) && set(bus, address, REG_FILTER, 0) &&
         set(bus, address, REG_MODE, OTHER_SAMPLES | PARALLEL_MODE);
}

static EnoseBmeStatus start(EnoseBme *sensor, uint32_t now_ms) {
  if (!enose_bme_can_run(&sensor->profile)) {
    return ENOSE_BME_BAD_PROFILE;
  }
  const EnoseBmeStatus found = enose_bme_reset(&sensor->bus, sensor->address);
  if (found != ENOSE_BME_OK) {
    return found;
  }
  if (!configure(&sensor->bus, sensor->address, &sensor->profile)) {
    return ENOSE_BME_BUS_ERROR;
  }
  for (int index = 0; index < ENOSE_BME_FIELDS; index++) {
    sensor->counters[index] = -1;
  }
  sensor->is_running = true;
  sensor->failed_polls = 0;
  sensor->read_ms = now_ms;
  return ENOSE_BME_STARTED;
}

/* Keeps the usable conversions that have not been seen before. The others are dummies. */
static bool read_fields(EnoseBme *sensor, uint32_t now_ms) {
  for (int index = 0; index < ENOSE_BME_FIELDS; index++) {
    uint8_t field[FIELD_BYTES];
    if (!get(&sensor->bus, sensor->address, REG_FIELDS + index * FIELD_BYTES, field, FIELD_BYTES)) {
      return false;
    }
    /* The flag alone would do, if it were certain to clear once it is read. */
    if (!(field[0] & NEW) || field[1] == sensor->counters[index]) {
      continue;
    }
    sensor->counters[index] = field[1];
    const uint8_t step = field[0] & 0x0F;
    if ((field[16] & VALID_AND_STABLE) == VALID_AND_STABLE && step < sensor->profile.steps) {
      sensor->fields[index].is_waiting = true;
      sensor->fields[index].reading.step = step;
      sensor->fields[index].reading.ohms = gas_ohms(field);
      sensor->read_ms = now_ms;
    }
  }
  return true;
}

/* Takes the oldest waiting reading, by the chip's counter, which wraps. */
static bool take_reading(EnoseBme *sensor, EnoseBmeReading *reading) {
  int oldest = -1;
  for (int index = 0; index < ENOSE_BME_FIELDS; index++) {
    if (sensor->fields[index].is_waiting &&
        (oldest < 0 || (uint8_t)(sensor->counters[index] - sensor->counters[oldest]) >= 128)) {
      oldest = index;
    }
  }
  if (oldest < 0) {
    return false;
  }
  sensor->fields[oldest].is_waiting = false;
  *reading = sensor->fields[oldest].reading;
  return true;
}

static EnoseBmeStatus check_and_read(EnoseBme *sensor, uint32_t now_ms) {
  uint8_t mode;
  const bool has_mode = get(&sensor->bus, sensor->address, REG_MODE, &mode, 1);
  if (has_mode && (mode & MODE_BITS) != PARALLEL_MODE) {
    sensor->is_running = false;
    return ENOSE_BME_RESET;
  }
  if (!has_mode || !read_fields(sensor, now_ms)) {
    sensor->is_running = ++sensor->failed_polls < MAX_FAILED_POLLS;
    return ENOSE_BME_BUS_ERROR;
  }
  sensor->failed_polls = 0;
  sensor->is_running = now_ms - sensor->read_ms <= 2 * scan_ms(&sensor->profile) + RETRY_MS;
  return sensor->is_running ? ENOSE_BME_OK : ENOSE_BME_STALLED;
}

EnoseBmeStatus enose_bme_reset(const EnoseBmeBus *bus, uint8_t address) {
  uint8_t id, variant;
  if (!get(bus, address, REG_CHIP_ID, &id, 1)) {
    return ENOSE_BME_MISSING;
  }
  if (!get(bus, address, REG_VARIANT, &variant, 1)) {
    return ENOSE_BME_BUS_ERROR;
  }
  if (id != CHIP_ID || (variant != BME688 && variant != BME690)) {
    return ENOSE_BME_OTHER_CHIP;
  }
  if (!set(bus, address, REG_RESET, RESET_COMMAND)) {
    return ENOSE_BME_BUS_ERROR;
  }
  bus->delay_ms(bus->context, RESET_MS);
  return ENOSE_BME_OK;
}

bool enose_bme_can_run(const EnoseBmeProfile *profile) {
  if (profile->steps < 1 || profile->steps > ENOSE_BME_MAX_STEPS) {
    return false;
  }
  for (int step = 0; step < profile->steps; step++) {
    const uint16_t ms = profile->ms[step];
    if (profile->celsius[step] > ENOSE_BME_MAX_CELSIUS || ms == 0 ||
        ms % ENOSE_BME_TIME_BASE_MS != 0 || ms / ENOSE_BME_TIME_BASE_MS > 255) {
      return false;
    }
  }
  return true;
}

void enose_bme_init(EnoseBme *sensor, const EnoseBmeBus *bus, uint8_t address,
                    const EnoseBmeProfile *profile) {
  *sensor = (EnoseBme){.bus = *bus, .profile = *profile, .address = address};
}

EnoseBmeStatus enose_bme_poll(EnoseBme *sensor, uint32_t now_ms, EnoseBmeReading *reading) {
  if (take_reading(sensor, reading)) {
    return ENOSE_BME_READING;
  }
  if (now_ms - sensor->polled_ms < sensor->wait_ms) {
    return ENOSE_BME_OK;
  }
  const bool was_running = sensor->is_running;
  const EnoseBmeStatus status =
      was_running ? check_and_read(sensor, now_ms) : start(sensor, now_ms);
  sensor->polled_ms = now_ms;
  sensor->wait_ms = was_running || sensor->is_running ? POLL_MS : RETRY_MS;
  return status == ENOSE_BME_OK && take_reading(sensor, reading) ? ENOSE_BME_READING : status;
}

const char *enose_bme_describe(EnoseBmeStatus status) {
  switch (status) {
  case ENOSE_BME_MISSING:
    return "the sensor does not answer; check its wiring";
  case ENOSE_BME_OTHER_CHIP:
    return "the chip is not a BME688 or BME690";
  case ENOSE_BME_BUS_ERROR:
    return "an I2C transfer failed";
  case ENOSE_BME_RESET:
    return "the sensor was reset; check its supply";
  case ENOSE_BME_STALLED:
    return "the sensor gives no usable readings";
  case ENOSE_BME_BAD_PROFILE:
    return "the sensor cannot run this heater profile";
  case ENOSE_BME_STARTED:
    return "the heater is on";
  case ENOSE_BME_OK:
  case ENOSE_BME_READING:
    break;
  }
  return "the sensor works";
}
