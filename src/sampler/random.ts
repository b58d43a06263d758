/** A seeded source of uniform numbers in [0, 1), the same on every platform: Chris Doty-Humphrey's sfc32. */
export function seededRandom(seed: number): () => number {
  let a = 0;
  let b = seed | 0;
  let c = Math.floor(seed / 2 ** 32) | 0;
  let counter = 1;
  const next = () => {
    const result = (a + b + counter++) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + result) | 0;
    return result >>> 0;
  };
  // Neighbouring seeds start alike, and drift apart within a dozen rounds.
  for (let round = 0; round < 16; round++) next();
  return () => next() / 2 ** 32;
}
