/** Where no proof covers a place, a search for a way from it to one that is covered. */

import { locate } from '../../../fsm/terms/char-set.ts';

/** A search gives up after visiting this many places without getting nearer to the end. */
const PATIENCE = 2000;

export interface Searchable<Place, Way> {
  /** From here to the end, at most. Infinity at a dead end, and undefined until either is known. */
  readonly knownBytes: number | undefined;
  /** The same by the grammar alone. */
  readonly estimatedBytes: number;
  /** How many readings the text has here. */
  readonly readings: number;
  ways(): Iterable<[Way, Place]>;
  /** Without a way, it is a dead end. */
  settle(way?: Way, onward?: Place): void;
}

/** Best first. Settles the start, and all that it learns about on the way. False if it gave up. */
export function search<Place extends Searchable<Place, Way>, Way>(start: Place): boolean {
  const cameFrom = new Map<Place, [Place, Way] | undefined>([[start, undefined]]);
  const visited: Place[] = [];
  // The nearest place is last, and of equals the one that was found first.
  const queue = [start];
  const nearness = [-start.estimatedBytes];
  let best = -Infinity;
  let bestReadings = 0;
  for (let patience = PATIENCE; patience > 0 && queue.length > 0; patience--) {
    const place = queue.pop() as Place;
    const near = nearness.pop() as number;
    if (near > best) [best, bestReadings, patience] = [near, place.readings, PATIENCE];
    // Ambiguous text makes endless places, each dearer than the last.
    else patience -= Math.max(0, place.readings - bestReadings) ** 2;
    visited.push(place);
    for (const [way, onward] of place.ways()) {
      if (cameFrom.has(onward) || onward.knownBytes === Infinity) continue;
      cameFrom.set(onward, [place, way]);
      if (onward.knownBytes !== undefined) {
        for (let to = onward, step = cameFrom.get(to); step; to = step[0], step = cameFrom.get(to))
          step[0].settle(step[1], to);
        return true;
      }
      const index = locate(nearness, -onward.estimatedBytes - 0.5) + 1;
      queue.splice(index, 0, onward);
      nearness.splice(index, 0, -onward.estimatedBytes);
    }
  }
  for (const place of visited) place.settle();
  return queue.length === 0;
}
