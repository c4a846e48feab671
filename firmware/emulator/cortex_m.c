/* Runs an exported model on a bare Cortex-M in QEMU, and reports what that took.
 *
 * The answers and events are printed, and then one line of measurements. See `cortex-m`. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "enose.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define SYSTICK_COUNT REGISTER(0xE000E018)
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88)

#define WRITE_TEXT 0x04
#define EXIT 0x18
#define SUCCESS 0x20026
#define UNTOUCHED 0xA5A5A5A5u

/* From the linker's script. */
extern uint32_t data_image[], data_start[], data_end[], bss_end[], stack_top[], flash_end[];

/* What QEMU's loader puts past the program. */
#define INPUT ((const volatile uint32_t *)INPUT_ADDRESS)

static Enose nose;
static EnoseScans scans;
static uint32_t ticks_left;

static void semihost(uint32_t call, const void *argument) {
  register uint32_t r0 __asm__("r0") = call;
  register const void *r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

static void write_text(void *context, const char *text) {
  (void)context;
  semihost(WRITE_TEXT, text);
}

static void write_count(const char *key, uint32_t count) {
  char text[11] = {0}, *digit = text + 10;
  do
    *--digit = (char)('0' + count % 10);
  while ((count /= 10) > 0);
  write_text(NULL, key);
  write_text(NULL, digit);
}

static void print_answer(void *context, const EnoseAnswer *answer) {
  ticks_left = SYSTICK_COUNT;
  enose_write_answer(answer, write_text, context);
}

static void print_event(void *context, const EnoseEvent *event) {
  enose_write_event(event, write_text, context);
}

/* Not inlined, so that it uses no floating-point register before that unit is on. */
__attribute__((noinline)) static void run(void) {
  uint32_t most_ticks = 0;
  const float *values = (const float *)INPUT_ADDRESS + 2;
  enose_init(&nose, print_answer, print_event, NULL);
  enose_scans_init(&scans, 1);
  SYSTICK_RELOAD = 0xFFFFFF;
  SYSTICK_CONTROL = 5;
  for (uint32_t cycle = 0; cycle < INPUT[0]; cycle++) {
    uint32_t before = 0;
    if (INPUT[1]) {
      for (unsigned i = 0; i < ENOSE_VALUES; i++) {
        unsigned step = i / ENOSE_CHANNELS, channel = i % ENOSE_CHANNELS;
        before = SYSTICK_COUNT;
        enose_scans_push(&scans, &nose, cycle * ENOSE_POINTS + step + 1, channel, step,
                         values[channel * ENOSE_POINTS + step]);
      }
    } else {
      before = SYSTICK_COUNT;
      enose_cycle(&nose, cycle + 1, values, false);
    }
    uint32_t ticks = (before - ticks_left) & 0xFFFFFF;
    most_ticks = ticks > most_ticks ? ticks : most_ticks;
    values += ENOSE_VALUES;
  }
  enose_finish(&nose);

  const uint32_t *deepest = bss_end;
  while (*deepest == UNTOUCHED)
    deepest++;
  write_count("{\"most_ticks\":", most_ticks);
  write_count(",\"flash_bytes\":", (uint32_t)flash_end);
  write_count(",\"ram_bytes\":", 4 * (uint32_t)((bss_end - data_start) + (stack_top - deepest)));
  write_text(NULL, "}\n");
}

void reset(void);
void reset(void) {
#ifdef __ARM_FP
  COPROCESSOR_ACCESS |= 0xFu << 20;
#endif
  memcpy(data_start, data_image, 4 * (size_t)(data_end - data_start));
  memset(data_end, 0, 4 * (size_t)(bss_end - data_end));
  for (volatile uint32_t *word = bss_end; (uintptr_t)word + 64 < (uintptr_t)stack_top; word++)
    *word = UNTOUCHED;
  run();
  semihost(EXIT, (const void *)SUCCESS);
}

static void fail(void) { semihost(EXIT, NULL); }

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *stack;
  void (*handlers[3])(void);
} vectors = {stack_top, {reset, fail, fail}};
