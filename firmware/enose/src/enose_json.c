/* Writes answers and events as enose's JSON lines, without printf. */
#include "enose_private.h"

/* Greater numbers are written as this, so that their whole part fits in 32 bits. */
#define GREATEST 4e9
#define MILLION 1000000u

typedef struct {
  EnoseWrite write;
  void *context;
} Output;

static void put(const Output *out, const char *text) { out->write(out->context, text); }

/* Writes `key`, and then `count` with at least `digits` digits. */
static void put_digits(const Output *out, const char *key, uint32_t count, int digits) {
  char text[11], *digit = text + sizeof text - 1;
  *digit = '\0';
  for (; count > 0 || digits > 0; digits--, count /= 10)
    *--digit = (char)('0' + count % 10);
  put(out, key);
  put(out, digit);
}

static void put_number(const Output *out, const char *key, double value) {
  double size = (value < 0.0 ? -value : value) + 0.5 / MILLION;
  size = size < GREATEST ? size : GREATEST;
  uint32_t whole = (uint32_t)size, fraction = (uint32_t)((size - (double)whole) * MILLION);
  int decimals = 6;
  for (; decimals > 1 && fraction % 10 == 0; decimals--)
    fraction /= 10;
  put(out, key);
  put_digits(out, value < 0.0 ? "-" : "", whole, 1);
  put_digits(out, ".", fraction, decimals);
}

static void put_odour(const Output *out, const char *key, int odour) {
  put(out, key);
  if (odour == ENOSE_NONE) {
    put(out, "null");
    return;
  }
  put(out, "\"");
  for (const char *at = enose_odours[odour]; *at; at++) {
    unsigned byte = (unsigned char)*at;
    const char *hex = "0123456789abcdef";
    char plain[] = {*at, '\0'},
         escaped[] = {'\\', 'u', '0', '0', hex[byte / 16], hex[byte % 16], '\0'};
    put(out, byte < 0x20 || byte == 0x7F || *at == '"' || *at == '\\' ? escaped : plain);
  }
  put(out, "\"");
}

void enose_write_answer(const EnoseAnswer *answer, EnoseWrite write, void *context) {
  static const char *const statuses[] = {"ok", "unknown", "warming_up", "fault"};
  static const char *const reasons[] = {"", "new_smell", "unlike_blank", "unlike_training",
                                        "other_scale"};
  const Output output = {write, context}, *out = &output;
  put_digits(out, "{\"cycle\":", answer->cycle, 1);
  put_number(out, ",\"time_s\":", answer->time_s);
  put(out, ",\"status\":\"");
  put(out, statuses[answer->status]);
  put_odour(out, "\",\"label\":", answer->odour);
  put_number(out, ",\"confidence\":", (double)answer->confidence);
  put(out, ",\"scores\":{");
  for (int odour = 0; answer->status != ENOSE_FAULT && odour < ENOSE_ODOURS; odour++) {
    put_odour(out, odour > 0 ? "," : "", odour);
    put_number(out, ":", (double)answer->scores[odour]);
  }
  put(out, "},\"components\":[");
  if (answer->odour != ENOSE_NONE)
    put_odour(out, "", answer->odour);
  put_number(out, "],\"intensity\":", (double)answer->intensity);
  if (!isnan(answer->concentration))
    put_number(out, ",\"concentration\":", (double)answer->concentration);
  put_digits(out, ",\"filled\":", answer->filled, 1);
  if (answer->reason != ENOSE_NO_REASON) {
    put(out, ",\"reason\":\"");
    put(out, reasons[answer->reason]);
    put(out, "\"");
  }
  put(out, "}\n");
}

void enose_write_event(const EnoseEvent *event, EnoseWrite write, void *context) {
  const Output output = {write, context}, *out = &output;
  bool is_end = event->edge == ENOSE_END;
  put(out, is_end ? "{\"event\":\"end\"" : "{\"event\":\"start\"");
  put_digits(out, ",\"id\":", event->id, 1);
  put_odour(out, ",\"label\":", event->odour);
  put_number(out, ",\"confidence\":", (double)event->confidence);
  put_number(out, ",\"from_s\":", event->from_s);
  if (is_end)
    put_number(out, ",\"to_s\":", event->to_s);
  put_number(out, ",\"time_s\":", event->time_s);
  if (is_end)
    put_number(out, ",\"peak_intensity\":", (double)event->peak_intensity);
  put(out, "}\n");
}
