/* Turns answers into the start and the end of each smell. Mirrors stages/src/tracking/events.rs. */
#include "enose_private.h"

/* A smell that ends unknown keeps its name if it had one for most of its stay. */
static int name_of(const EnoseEvents *events) {
  return events->is_named || events->lead >= 0 ? events->open.odour : ENOSE_NONE;
}

static void report(Enose *nose, EnoseEdge edge) {
  EnoseEvent event = nose->events.open;
  event.edge = edge;
  event.odour = name_of(&nose->events);
  event.confidence = event.odour == ENOSE_NONE ? 0.0f : event.confidence;
  event.time_s = nose->events.latest_s;
  if (nose->on_event)
    nose->on_event(nose->context, &event);
}

static void include(EnoseEvents *events, const EnoseAnswer *answer, const EnoseStay *stay) {
  events->is_named = answer->odour != ENOSE_NONE;
  events->lead += events->is_named ? 1 : -1;
  if (events->is_named) {
    events->open.odour = answer->odour;
    events->open.confidence = answer->confidence;
  }
  events->stay = stay ? stay->id : 0;
  events->open.to_s = answer->time_s;
  events->open.peak_intensity = enose_max(events->open.peak_intensity, answer->intensity);
}

void enose_finish(Enose *nose) {
  if (nose->events.is_open)
    report(nose, ENOSE_END);
  nose->events.is_open = false;
}

/* Without a `stay`, every run of one label is an event. */
void enose_find_events(Enose *nose, const EnoseAnswer *answer, const EnoseStay *stay) {
  EnoseEvents *events = &nose->events;
  EnoseEvent *open = &events->open;
  float peak_intensity = events->unconfirmed_peak;
  events->latest_s = answer->time_s;
  if (stay && !stay->is_confirmed) {
    events->unconfirmed_peak = enose_max(peak_intensity, answer->intensity);
    return;
  }
  events->unconfirmed_peak = 0.0f;
  bool is_blank = answer->odour != ENOSE_NONE && answer->odour == enose_model.blank;
  bool is_same = (stay && stay->id == events->stay) ||
                 (name_of(events) == answer->odour && !(stay && stay->has_arrived));
  if (events->is_open && is_same && !is_blank) {
    include(events, answer, stay);
    return;
  }
  double since_s = stay && stay->since_s < answer->time_s ? stay->since_s : answer->time_s;
  if (since_s < open->to_s)
    open->to_s = since_s > open->from_s ? since_s : open->from_s;
  enose_finish(nose);
  if (is_blank)
    return;
  open->id++;
  open->odour = ENOSE_NONE;
  open->from_s = since_s;
  open->peak_intensity = peak_intensity;
  events->lead = 0;
  events->is_open = true;
  include(events, answer, stay);
  report(nose, ENOSE_START);
}
