/* Writes answers and events as enose's JSON lines, without printf. */
#include "enose_private.h"

/* Greater numbers are written as this, so that their millionths fit in 64 bits. */
#define GREATEST 1e13

typedef struct {
  EnoseWrite write;
  void *context;
} Output;

static void put(const Output *out, const char *text) { out->write(out->context, text); }

/* Writes `key`, and then `units` with its last `decimals` digits after a point. */
static void put_digits(const Output *out, const char *key, uint64_t units, unsigned decimals) {
  char text[24], *digit = text + sizeof text - 1;
  *digit = '\0';
  for (; decimals > 1 && units % 10 == 0; decimals--)
    units /= 10;
  for (unsigned place = 0; units > 0 || place <= decimals; place++, units /= 10) {
    if (place == decimals && place > 0)
      *--digit = '.';
    *--digit = (char)('0' + units % 10);
  }
  put(out, key);
  put(out, digit);
}

static void put_number(const Output *out, const char *key, double value) {
  double size = value < 0.0 ? -value : value;
  put(out, key);
  put_digits(out, value < 0.0 ? "-" : "",
             (uint64_t)((size < GREATEST ? size : GREATEST) * 1e6 + 0.5), 6);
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
  put_digits(out, "{\"cycle\":", answer->cycle, 0);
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
  put_digits(out, ",\"filled\":", answer->filled, 0);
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
  put_digits(out, ",\"id\":", event->id, 0);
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
