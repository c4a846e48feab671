/* Decides what each cycle of a stream is evidence of. Mirrors stages/src/tracking/tracker.rs. */
#include "enose_memory.h"

#if ENOSE_TRACKS

#define STEADY_MEMORY 15.0f
#define MOVING_MEMORY 3.0f
#define JUMP 3.0f
#define SURE 0.8f
#define LOOSE 4.0f
#define MEAN_DRIFT 0.25f
#define STEADY_CYCLES 3u
#define SETTLING_CYCLES 32.0f
#define EXCESS_IF_CLOSE 0.1f
#define EXCESS_IF_FAR 0.75f

#define LIMITS (enose_model.drift)
#define BLANK (enose_model.blank)

/* A cycle held against the stream so far. */
typedef struct {
  float step, away, heading;
  bool is_at_blank, is_followed, is_cleaner, is_jump;
} Position;

/* Why a cycle is taken for the blank although it is not where the blank was. */
typedef enum { NO_SHIFT, ABSENT, RESIDUE, STEADY } Shift;

void enose_tracker_init(EnoseTracker *self) {
  self->name = self->faded = ENOSE_NONE;
  for (unsigned cycle = 0; cycle < LIMITS->blank_count; cycle++)
    enose_push(&self->blank, LIMITS->blank_cycles + cycle * ENOSE_TRACKED);
}

static float noise_of(int name) { return LIMITS->noise[name == ENOSE_NONE ? ENOSE_ODOURS : name]; }

static bool is_blank(const EnoseTracker *self) {
  return self->name != ENOSE_NONE && self->name == BLANK;
}

static bool has_exposures(void) { return ENOSE_ARRIVALS && LIMITS->exposure_cycles > 0.0f; }

static bool is_gradual_array(void) { return has_exposures() && !LIMITS->is_abrupt; }

static bool has_presence(const EnoseSeen *seen) { return ENOSE_ARRIVALS && seen->presence; }

static bool is_present(const EnoseSeen *seen) {
  return has_presence(seen) && seen->presence->is_present;
}

static bool is_established(const EnoseTracker *self) {
  float needed = has_exposures() ? LIMITS->exposure_cycles / 2.0f : (float)ENOSE_DEPTH;
  return (float)self->plain_cycles >= needed;
}

/* The cosine between the odours' way from the blank, and the move `from` one cycle `to` another. */
static float heading_of(const float *from, const float *to) {
  float along = 0.0f, own = 0.0f, other = 0.0f;
  for (unsigned i = 0; from && LIMITS->towards_odours && i < ENOSE_TRACKED; i++) {
    float move = enose_finite(to[i] - from[i]), way = LIMITS->towards_odours[i];
    along += move * way;
    own += move * move;
    other += way * way;
  }
  return enose_finite(along / sqrtf(own * other));
}

static Position locate(const EnoseTracker *self, const EnoseSeen *seen) {
  EnoseNearest blank = enose_nearest(&self->blank, seen->logs);
  float noise = noise_of(self->name);
  Position at;
  at.step = enose_nearest(&self->recent, seen->logs).distance;
  at.away = blank.distance;
  at.heading = heading_of(blank.logs, seen->logs);
  at.is_at_blank = at.away <= noise_of(BLANK);
  at.is_followed =
      is_blank(self) ? at.is_at_blank : enose_nearest(&self->smell, seen->logs).distance <= noise;
  at.is_cleaner = at.heading < 0.0f;
  at.is_jump = at.step > JUMP * noise && at.step > 2.0f * self->last_step;
  return at;
}

/* Follows any recovery, and says whether one has just ended. */
static bool watch_recovery(EnoseTracker *self, const EnoseSeen *seen, const Position *at) {
  bool was_under_way = self->recovery.patience > 0;
  bool is_smell = self->name != ENOSE_NONE || !self->stay.is_opening;
  if (was_under_way || (is_smell && !is_blank(self) && isfinite(at->away)))
    enose_watch_recovery(self, seen->logs, at->away, noise_of(BLANK));
  return was_under_way && self->recovery.patience == 0;
}

/* How far from the blank the furthest place in the present burst is. */
static float furthest(const EnoseTracker *self, const Position *at) {
  float most = at->away;
  for (unsigned age = 0; age < self->recent.count && age < self->steady_cycles; age++)
    most = enose_max(most, enose_nearest(&self->blank, self->recent.cycles[age]).distance);
  return most;
}

static Shift find_shift(const EnoseTracker *self, const EnoseSeen *seen, const Position *at,
                        bool has_recovered) {
  if (has_presence(seen)) {
    const EnosePresence *presence = seen->presence;
    bool is_odour = seen->is_close && seen->top != BLANK;
    bool is_level_sure = presence->is_unmoved || !is_gradual_array();
    bool was_there =
        (is_level_sure && is_odour && presence->excess > EXCESS_IF_CLOSE) ||
        (presence->is_unmoved && (presence->is_far || presence->excess > EXCESS_IF_FAR));
    bool is_recovery =
        at->is_cleaner && !at->is_jump && is_blank(self) && at->away <= JUMP * noise_of(BLANK);
    bool is_missed = self->still_cycles >= ENOSE_DEPTH && !is_recovery;
    if (presence->is_present || was_there)
      return NO_SHIFT;
    if (!is_missed || self->was_present)
      return ABSENT;
  }
  if (has_recovered && is_blank(self) && enose_is_residue(&self->recovery, furthest(self, at)))
    return self->steady_cycles > 0 ? RESIDUE : NO_SHIFT;
  bool has_crossed = at->is_cleaner && !self->began_cleaner;
  float rate = (has_crossed ? 1.0f : MEAN_DRIFT) * LIMITS->rate;
  float drift = self->has_seen_blank ? rate * (float)self->since_blank : INFINITY;
  float reach = enose_min(drift, LIMITS->reach) * (at->is_cleaner ? LOOSE : 1.0f);
  bool is_refused = self->name == ENOSE_NONE && !seen->is_recognised && !at->is_at_blank;
  bool is_steady = is_refused && self->steady_cycles >= STEADY_CYCLES && seen->top == BLANK;
  return is_steady && furthest(self, at) <= reach ? STEADY : NO_SHIFT;
}

static int find_vote(const EnoseTracker *self, const EnoseSeen *seen, const Position *at) {
  bool has_drifted = at->is_followed && self->name != ENOSE_NONE;
  if (is_present(seen)) {
    bool is_long = has_exposures() && (float)self->stay.cycles > 2.0f * LIMITS->exposure_cycles;
    if (seen->is_recognised && !(has_drifted && !seen->is_close && is_long))
      return ENOSE_VOTE_SCORES;
    return has_drifted && !is_blank(self) ? self->name : ENOSE_NONE;
  }
  bool is_odour = seen->is_close && seen->top != BLANK && seen->top != self->faded;
  bool is_expected = seen->top == self->name || seen->top == BLANK || seen->is_close;
  bool has_left = at->is_jump || self->name == ENOSE_NONE;
  bool is_recovering = self->recovery.patience > 0;
  int recovering = enose_is_gone(&self->recovery, at->away) ? BLANK : self->name;
  if (at->is_at_blank && !is_odour)
    return BLANK;
  if (has_presence(seen) && seen->top == BLANK && has_left && self->still_cycles >= ENOSE_DEPTH)
    return ENOSE_NONE;
  if (enose_is_gradual(&self->recovery))
    return recovering;
  if (seen->is_recognised && (is_expected || !is_recovering))
    return ENOSE_VOTE_SCORES;
  if (is_recovering)
    return recovering;
  return has_drifted ? self->name : ENOSE_NONE;
}

static void begin_stay(EnoseTracker *self, const EnoseSeen *seen, const Position *at, bool is_edge,
                       int earlier) {
  const EnosePresence *edge = is_edge && has_presence(seen) ? seen->presence : NULL;
  EnoseStay stay = {.id = self->stay.id + 1,
                    .since_s = edge ? edge->since_s : seen->time_s,
                    .is_opening = self->stay.cycles == 0,
                    .has_arrived = self->stay.cycles > 1 && edge && !edge->is_resumed};
  self->stay = stay;
  self->began_cleaner = at->is_cleaner;
  self->faded = is_blank(self) && enose_is_gradual(&self->recovery) ? earlier : ENOSE_NONE;
  if (!is_blank(self))
    self->recovery = (EnoseRecovery){.peak = at->away, .lowest = at->away};
}

/* The cycles that a stay must last, to be no stray reading. */
static float cycles_to_confirm(const EnoseTracker *self, const EnoseSeen *seen) {
  if (is_gradual_array())
    return enose_min(enose_max(LIMITS->exposure_cycles / 8.0f, 2.0f), (float)ENOSE_DEPTH);
  if (seen->is_close || is_blank(self))
    return 1.0f;
  return self->name == ENOSE_NONE && self->steady_cycles == 0 ? (float)ENOSE_DEPTH : 2.0f;
}

/* Takes on `name`, either as a correction or as a new stay. */
static void rename_to(EnoseTracker *self, int name, const EnoseSeen *seen, const Position *at,
                      bool is_edge, bool is_another) {
  bool is_opening = self->stay.cycles == 0;
  if (name != self->name || is_opening) {
    int earlier = self->name;
    bool was_blank = is_blank(self);
    self->name = name;
    bool is_burst = name == ENOSE_NONE && self->stay.cycles == 1 && self->steady_cycles > 0;
    float settling = has_exposures() ? 2.0f * LIMITS->exposure_cycles : SETTLING_CYCLES;
    bool is_correction =
        !(was_blank || is_blank(self) || is_another) && (float)self->stay.cycles <= settling;
    if (is_opening || !is_correction)
      begin_stay(self, seen, at, is_edge, earlier);
    enose_keep_latest(&self->smell, &self->recent, is_burst ? 2 : 0);
    self->plain_cycles = 0;
  }
  self->stay.cycles += self->stay.cycles < UINT32_MAX;
  if ((float)self->stay.cycles >= cycles_to_confirm(self, seen))
    self->stay.is_confirmed = true;
}

/* Moves the references. A cycle that the network recognises is mostly trusted as it is. */
static void remember(EnoseTracker *self, const EnoseSeen *seen, const Position *at, int vote,
                     Shift shift) {
  bool is_trusted = seen->is_recognised && seen->top == self->name;
  bool is_young = self->stay.cycles <= ENOSE_DEPTH;
  enose_push(&self->recent, seen->logs);
  self->last_step = enose_finite(at->step);
  if (!is_blank(self)) {
    bool is_taken = is_trusted || (self->name == ENOSE_NONE && is_young);
    enose_follow(&self->smell, seen->logs, is_taken ? INFINITY : LOOSE * LIMITS->rate);
    self->since_blank += self->since_blank < UINT32_MAX;
    return;
  }
  self->has_seen_blank = true;
  self->since_blank = 0;
  if (shift != NO_SHIFT) {
    self->still_cycles = at->is_at_blank && self->steady_cycles > 0 ? self->still_cycles + 1 : 0;
    if (shift == ABSENT)
      enose_push(&self->blank, seen->logs);
    else
      enose_keep_latest(&self->blank, &self->recent, self->steady_cycles);
  } else if (is_trusted && (at->is_cleaner || is_young) && !has_presence(seen)) {
    enose_push(&self->blank, seen->logs);
  } else if ((at->is_at_blank || is_trusted) && vote != ENOSE_NONE) {
    float cleaner = at->is_cleaner ? at->heading * at->heading : 0.0f;
    enose_follow(&self->blank, seen->logs, LIMITS->rate * (1.0f + (LOOSE - 1.0f) * cleaner));
  }
}

/* Takes the next cycle, and leaves the name, the evidence and the stay in the tracker. */
void enose_track(EnoseTracker *self, const EnoseSeen *seen) {
  Position at = locate(self, seen);
  bool was_steady = self->steady_cycles > 0;
  self->began_cleaner = self->began_cleaner && !at.is_jump;
  self->steady_cycles = at.step <= noise_of(self->name) ? self->steady_cycles + 1 : 0;
  Shift shift = find_shift(self, seen, &at, watch_recovery(self, seen, &at));
  int vote = shift != NO_SHIFT && BLANK != ENOSE_NONE ? BLANK : find_vote(self, seen, &at);

  bool is_edge = is_present(seen) != self->was_present;
  self->was_present = is_present(seen);
  bool is_exposure = is_gradual_array() && is_present(seen);
  bool is_believed = vote == ENOSE_VOTE_SCORES || vote == seen->top;
  bool is_plain = is_believed && (seen->is_close || seen->scores[seen->top] >= SURE);
  bool is_replaced = is_plain && seen->top != self->name;
  bool is_sudden = !is_exposure && (at.is_jump || (is_replaced && !at.is_followed));
  float memory = at.is_followed ? STEADY_MEMORY : MOVING_MEMORY;
  if (is_edge || is_sudden || (shift != NO_SHIFT && self->name != BLANK))
    memory = 0.0f;
  else if (is_exposure)
    memory = is_replaced && is_established(self) ? MOVING_MEMORY : LIMITS->exposure_cycles;
  int name = enose_add_vote(&self->evidence, vote, seen->scores, LIMITS->memory * memory);

  bool is_another = is_established(self) || (is_sudden && (was_steady || seen->is_close));
  rename_to(self, name, seen, &at, is_edge, is_another);
  self->plain_cycles += is_plain && name == seen->top;
  remember(self, seen, &at, vote, shift);
}

#endif
