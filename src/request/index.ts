export type { ConstraintFields, ResponseFormat } from './fields.ts';
export { readConstraint } from './read-constraint.ts';
