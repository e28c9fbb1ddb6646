"use strict";

// The closed loop, with no knowledge of the page.
//
// A moment is never changed, so undo only has to keep the old ones. It holds:
//   state      the true state of the plant
//   at         the state of the supervisor
//   arrival    the plant states that the supervisor thought possible on reaching `at`
//   pick       the position of its decision, or null while it has yet to pick
//   suspects   every {decision, tail} that agrees with what the intruder has observed
//   last       the event that led here and the moment before it, or null at the start

/** Thrown on touching a part of the closed loop that the page leaves out. */
class LeftOut extends Error {}

class ClosedLoop {
  constructor(model) {
    this.model = model;
    this.events = model.outline.events;
  }

  /** The plant state `id`. Under a tagged notion several have one origin and name. */
  state(id) {
    const [origin, name, secret, hasSecret, steps] = present(this.model.states[id]);
    return { origin, name, secret, hasSecret, steps: pairs(steps) };
  }

  /** The decisions that the supervisor offers in its state `at`. */
  offer(at) {
    return present(this.model.offers[at]).map(([pattern, ...steps]) => ({
      enabled: new Set(this.model.patterns[pattern]),
      next: new Map(pairs(steps)),
    }));
  }

  allows(decision, event) {
    return !this.events[event].controllable || decision.enabled.has(event);
  }

  /** What `states` reach unobserved under `decision`. */
  tail(states, decision) {
    const tail = new Set(states);
    // The loop also visits what it adds.
    for (const id of tail) {
      for (const [event, target] of this.state(id).steps) {
        if (!this.events[event].observable && this.allows(decision, event)) tail.add(target);
      }
    }
    return tail;
  }

  targets(states, event) {
    const steps = [...states].flatMap((id) => this.state(id).steps);
    return steps.filter((step) => step[0] === event).map((step) => step[1]);
  }

  /** `arrivals` maps each supervisor state to the plant states that can come with it. */
  suspects(arrivals) {
    return [...arrivals].flatMap(([at, states]) =>
      this.offer(at).map((decision) => ({ decision, tail: this.tail(states, decision) })),
    );
  }

  start(state) {
    const { initialStates: arrival, initialOffer: at } = this.model.outline;
    const suspects = this.suspects(new Map([[at, arrival]]));
    return { state, at, arrival, pick: null, suspects, last: null };
  }

  decision(moment) {
    return this.offer(moment.at)[moment.pick];
  }

  fire(moment, event, state) {
    const moved = { ...moment, state, last: { event, moment } };
    if (!this.events[event].observable) return moved;
    const arrivals = new Map();
    for (const { decision, tail } of moment.suspects) {
      if (!this.allows(decision, event)) continue;
      const at = decision.next.get(event);
      for (const target of this.targets(tail, event)) {
        arrivals.set(at, (arrivals.get(at) ?? new Set()).add(target));
      }
    }
    return {
      ...moved,
      at: this.decision(moment).next.get(event),
      arrival: this.targets(this.supervisorEstimate(moment), event),
      pick: null,
      suspects: this.suspects(arrivals),
    };
  }

  supervisorEstimate(moment) {
    if (moment.pick === null) return new Set(moment.arrival);
    return this.tail(moment.arrival, this.decision(moment));
  }

  intruderEstimate(moment) {
    return new Set(moment.suspects.flatMap(({ tail }) => [...tail]));
  }
}

function present(row) {
  if (row === undefined) throw new LeftOut();
  return row;
}

function pairs(flat) {
  return Array.from({ length: flat.length / 2 }, (_, at) => [flat[2 * at], flat[2 * at + 1]]);
}

/** A whole number below `count`, each equally likely. */
function randomBelow(count) {
  const fair = 2 ** 32 - (2 ** 32 % count);
  for (;;) {
    const [word] = crypto.getRandomValues(new Uint32Array(1));
    if (word < fair) return word % count;
  }
}
