// As much of Arduino's Wire as the sketches use, with an Uno's buffer. board.cpp implements it.
#pragma once

#include "Arduino.h"

class TwoWire {
public:
  void begin() {}
  void beginTransmission(uint8_t address);
  size_t write(const uint8_t *bytes, size_t count);
  size_t write(uint8_t byte) { return write(&byte, 1); }
  uint8_t endTransmission();
  uint8_t requestFrom(uint8_t address, uint8_t count);
  int read();

private:
  uint8_t address_ = 0, length_ = 0, next_ = 0;
  uint8_t buffer_[32];
};

extern TwoWire Wire;
