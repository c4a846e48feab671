// Arduino's Wire as the bus of enose_bme.h. Only sketches include this.
#pragma once

#include <Arduino.h>
#include <Wire.h>

#include "enose_bme.h"

// Starts `wire`, and gives it as a bus.
inline EnoseBmeBus enose_wire_begin(TwoWire &wire) {
  wire.begin();
#ifdef WIRE_HAS_TIMEOUT
  wire.setWireTimeout(25000, true); // Without this, an AVR waits for ever on a stuck line.
#endif
  EnoseBmeBus bus;
  bus.context = &wire;
  bus.read = [](void *context, uint8_t address, uint8_t first, uint8_t *bytes, uint8_t count) {
    TwoWire &i2c = *static_cast<TwoWire *>(context);
    i2c.beginTransmission(address);
    i2c.write(first);
    if (i2c.endTransmission() != 0 || i2c.requestFrom(address, count) != count) {
      return false;
    }
    for (uint8_t index = 0; index < count; index++) {
      bytes[index] = uint8_t(i2c.read());
    }
    return true;
  };
  bus.write = [](void *context, uint8_t address, const uint8_t *bytes, uint8_t count) {
    TwoWire &i2c = *static_cast<TwoWire *>(context);
    i2c.beginTransmission(address);
    i2c.write(bytes, count);
    return i2c.endTransmission() == 0;
  };
  bus.delay_ms = [](void *, uint32_t ms) { delay(ms); };
  return bus;
}

// Lists the addresses that have a sensor, lowest first, and gives how many there are. Their
// heaters go off.
inline uint8_t enose_wire_find(const EnoseBmeBus &bus, uint8_t addresses[ENOSE_BME_ADDRESSES]) {
  uint8_t found = 0;
  for (uint8_t index = 0; index < ENOSE_BME_ADDRESSES; index++) {
    const uint8_t address = uint8_t(ENOSE_BME_ADDRESS + index);
    if (enose_bme_reset(&bus, address) == ENOSE_BME_OK) {
      addresses[found++] = address;
    }
  }
  return found;
}
