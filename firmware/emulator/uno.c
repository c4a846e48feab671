// An emulated Uno on a pseudo-terminal, for testing the firmware.
//
//     uno FIRMWARE.bin [MILLIVOLTS...]
//
// Holds A0, A1 and so on at the given voltages plus half the RMS voltage that pin D9 gives a heater
// from 5 V. Prints the port's path, and then that RMS voltage for every 10.24 ms of emulated time.
// Runs no faster than real time, until its standard input closes.

#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

enum { CLOCK_HZ = 16000000, SUPPLY_MV = 5000, FLASH_BYTES = 32768 };
// A window is a whole number of the firmware's PWM periods.
enum { PERIOD_CYCLES = 8192, WINDOW_PERIODS = 20, WINDOW_CYCLES = WINDOW_PERIODS * PERIOD_CYCLES };

static avr_t *avr;
static int port;
static bool uart_has_room = true;
static bool heater_is_on;
static avr_cycle_count_t heater_counted_to, heater_on_cycles;

static void count_heater_cycles(void) {
  if (heater_is_on) heater_on_cycles += avr->cycle - heater_counted_to;
  heater_counted_to = avr->cycle;
}

static void on_heater_pin(avr_irq_t *, uint32_t level, void *) {
  count_heater_cycles();
  heater_is_on = level & 1;
}

static void on_uart_room(avr_irq_t *irq, uint32_t, void *) {
  uart_has_room = irq->irq == UART_IRQ_OUT_XON;
}

static void on_uart_byte(avr_irq_t *, uint32_t value, void *) {
  const uint8_t byte = value;
  // As on a real board, what nobody reads is lost.
  if (write(port, &byte, 1) < 0) return;
}

static void log_errors(avr_t *, const int level, const char *format, va_list arguments) {
  if (level <= LOG_ERROR) vfprintf(stderr, format, arguments);
}

static avr_irq_t *uart(int irq) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), irq); }

static void set_input(int channel, uint32_t millivolts) {
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + channel), millivolts);
}

static void open_port(void) {
  port = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  if (port < 0 || grantpt(port) || unlockpt(port)) err(1, "no pseudo-terminal");
  // This end stays open so that hosts can come and go, and is raw so that it echoes nothing.
  const int host_end = open(ptsname(port), O_RDWR | O_NOCTTY);
  struct termios settings;
  if (host_end < 0 || tcgetattr(host_end, &settings)) err(1, "%s", ptsname(port));
  cfmakeraw(&settings);
  tcsetattr(host_end, TCSANOW, &settings);
}

static void power_on(const char *firmware) {
  static uint8_t code[FLASH_BYTES];
  FILE *file = fopen(firmware, "rb");
  if (!file) err(1, "%s", firmware);
  const size_t length = fread(code, 1, sizeof code, file);
  fclose(file);

  avr_global_logger_set(log_errors);
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr->frequency = CLOCK_HZ;
  avr->vcc = avr->avcc = avr->aref = SUPPLY_MV;
  avr_loadcode(avr, code, length, 0);

  uint32_t no_console = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console);
  avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_uart_byte, NULL);
  avr_irq_register_notify(uart(UART_IRQ_OUT_XON), on_uart_room, NULL);
  avr_irq_register_notify(uart(UART_IRQ_OUT_XOFF), on_uart_room, NULL);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), 1), on_heater_pin, NULL);
}

// Emulates one window, and gives the heater's RMS millivolts over it.
static double run_window(void) {
  const avr_cycle_count_t start = avr->cycle;
  heater_on_cycles = 0;
  for (int period = 1; period <= WINDOW_PERIODS; period++) {
    while (avr->cycle < start + period * PERIOD_CYCLES) {
      if (avr_run(avr) >= cpu_Done) errx(1, "the firmware crashed");
    }
    uint8_t byte;
    while (uart_has_room && read(port, &byte, 1) == 1) avr_raise_irq(uart(UART_IRQ_INPUT), byte);
  }
  count_heater_cycles();
  return SUPPLY_MV * sqrt((double)heater_on_cycles / (avr->cycle - start));
}

static long now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int main(int argc, char **argv) {
  const int inputs = argc - 2;
  if (inputs < 0 || inputs > 6) errx(2, "usage: uno FIRMWARE.bin [MILLIVOLTS...], six at most");
  open_port();
  power_on(argv[1]);
  setvbuf(stdout, NULL, _IOLBF, 0);
  puts(ptsname(port));

  for (;;) {
    const long due_ms = now_ms() + WINDOW_CYCLES / (CLOCK_HZ / 1000);
    const double heater_mv = run_window();
    for (int channel = 0; channel < inputs; channel++) {
      set_input(channel, lround(fmin(atoi(argv[channel + 2]) + heater_mv / 2, SUPPLY_MV)));
    }
    printf("%.3f\n", heater_mv / 1e3);
    const long spare_ms = due_ms - now_ms();
    struct pollfd input = {.fd = STDIN_FILENO};
    if (poll(&input, 1, spare_ms > 0 ? spare_ms : 0) > 0) return 0;
  }
}
