export { branch } from './branch.ts';
export { describeTokens, findSafeTokens, hashOf } from './facts.ts';
export { walk, walkFromSafeTokens } from './walk.ts';
