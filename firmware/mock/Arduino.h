// As much of Arduino as the sketches use. board.cpp implements it.
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

uint32_t millis();
void delay(uint32_t ms);

void setup();
void loop();

class Print {
public:
  size_t write(const uint8_t *bytes, size_t count);
  size_t write(uint8_t byte) { return write(&byte, 1); }
  size_t print(const char *text) {
    return write(reinterpret_cast<const uint8_t *>(text), strlen(text));
  }
};

class HardwareSerial : public Print {
public:
  void begin(uint32_t) {}
  int available();
  int read();

private:
  int next_ = -1;
};

extern HardwareSerial Serial;
