export { branch } from './branch.ts';
export { describeTokens, findSafeTokens } from './facts.ts';
export { walk, walkFromSafeTokens } from './walk.ts';
