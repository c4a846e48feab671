// Checked frames: COBS(message, then its CRC-32, little-endian), then a zero byte.
// docs/protocol.md specifies them. Nothing here is particular to the Uno.
#pragma once

#include <Arduino.h>

inline uint32_t crc32(const uint8_t *bytes, uint16_t length) {
  uint32_t crc = 0xFFFFFFFF;
  while (length--) {
    crc ^= *bytes++;
    for (uint8_t bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xEDB88320 : crc >> 1;
  }
  return ~crc;
}

// Builds one message of up to CAPACITY - 4 bytes, and sends it as a frame.
class FrameWriter {
 public:
  FrameWriter &putByte(uint8_t value) {
    if (length_ < CAPACITY) bytes_[length_++] = value;
    return *this;
  }

  FrameWriter &putVarint(uint32_t value) {
    for (; value >= 0x80; value >>= 7) putByte(value | 0x80);
    return putByte(value);
  }

  void send(Print &port) {
    const uint32_t crc = crc32(bytes_, length_);
    for (uint8_t shift = 0; shift < 32; shift += 8) putByte(crc >> shift);
    // Each run of non-zero bytes follows its length plus one. None here can reach COBS's 254.
    for (uint8_t start = 0, end = 0; end <= length_; end++) {
      if (end < length_ && bytes_[end] != 0) continue;
      port.write(uint8_t(end - start + 1));
      port.write(bytes_ + start, end - start);
      start = end + 1;
    }
    port.write(uint8_t(0));
  }

 private:
  static const uint8_t CAPACITY = 48;
  uint8_t bytes_[CAPACITY];
  uint8_t length_ = 0;
};

// Collects bytes into a message, and then reads its fields in order.
class FrameReader {
 public:
  // Takes one byte. Returns true if it ends an intact frame, to be read before the next push.
  bool push(uint8_t value) {
    if (value != 0) {
      if (received_ < CAPACITY) bytes_[received_] = value;
      if (received_ <= CAPACITY) received_++;
      return false;
    }
    const bool intact = received_ <= CAPACITY && unstuff() && checkCrc();
    received_ = 0;
    next_ = 0;
    overran_ = false;
    return intact;
  }

  uint8_t getByte() {
    if (next_ < length_) return bytes_[next_++];
    overran_ = true;
    return 0;
  }

  uint32_t getVarint() {
    uint32_t value = 0;
    for (uint8_t shift = 0; shift < 35; shift += 7) {
      const uint8_t part = getByte();
      value |= uint32_t(part & 0x7F) << shift;
      if (part < 0x80) break;
    }
    return value;
  }

  // Whether a field was asked for that the message did not have.
  bool overran() const { return overran_; }

 private:
  bool unstuff() {
    length_ = 0;
    for (uint16_t at = 0; at < received_;) {
      const uint8_t code = bytes_[at++];
      if (at + code - 1 > received_) return false;
      for (uint8_t copied = 1; copied < code; copied++) bytes_[length_++] = bytes_[at++];
      if (code != 0xFF && at < received_) bytes_[length_++] = 0;
    }
    return true;
  }

  bool checkCrc() {
    if (length_ <= 4) return false;
    uint32_t sent = 0;
    for (uint8_t part = 0; part < 4; part++) sent = sent << 8 | bytes_[--length_];
    return sent == crc32(bytes_, length_);
  }

  // The longest command, a Play of 48 ramps, is 353 bytes before its closing zero.
  static const uint16_t CAPACITY = 360;
  uint8_t bytes_[CAPACITY];
  uint16_t received_ = 0;
  uint16_t length_ = 0;
  uint16_t next_ = 0;
  bool overran_ = false;
};
