import { Compiler, Vocabulary } from 'tokenrail';
import { describe, expect, it } from 'vitest';
import { improvements, regressions, shortfallsOf } from '../../bench/conformance/baseline.ts';
import { budgetChecker } from '../../bench/conformance/budget.ts';
import { checkInstances } from '../../bench/conformance/instances.ts';

const bytes = Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte));
const compiler = new Compiler(Vocabulary.fromBytes([...bytes, new Uint8Array()], { eosTokenIds: [256] }));
const list = { type: 'array', items: { type: 'string' }, minItems: 1 };
const constraint = compiler.compile({ jsonSchema: list });

function check(labels, schemaForAjv) {
  const tests = Object.entries(labels).map(([text, valid]) => ({ text, valid, tokens: [...Buffer.from(text)] }));
  return checkInstances(constraint, tests, true, schemaForAjv && JSON.stringify(schemaForAjv));
}

describe('checking instances', () => {
  it('needs EOS to be accepted too', () => {
    expect(check({ '["a"]': true, '["a"': false }).status).toBe('pass');
  });

  it('says where a valid instance was rejected', () => {
    expect(check({ '["a",1]': true })).toMatchObject({
      status: 'too-strict',
      detail: expect.stringContaining('offset 5'),
    });
  });

  it('puts an accepted invalid instance before all else', () => {
    expect(check({ '[]': true, '["a"]': false }).status).toBe('accepted-invalid');
  });

  it('disputes a label only together with Ajv', () => {
    expect(check({ '["a"]': false }, list)).toMatchObject({ status: 'disputed', disputes: [expect.any(String)] });
    expect(check({ '["a"]': false }, { ...list, minItems: 2 }).status).toBe('accepted-invalid');
  });
});

describe('checking budgets', () => {
  const checkBudget = budgetChecker(compiler.vocabulary);

  it('uses models that the budget has to stop', () => {
    expect(checkBudget(constraint, JSON.stringify(list))).toEqual({
      status: 'pass',
      counts: { outputs: 4, usedAll: 4 },
    });
  });

  it('reports an output that Ajv rejects', () => {
    expect(checkBudget(constraint, JSON.stringify({ ...list, minItems: 500 })).status).toBe('invalid-output');
  });
});

describe('the baseline', () => {
  const known = { listed: 'refused', fixed: 'refused', leaks: 'refused' };
  const outcomes = Object.entries({
    listed: 'too-strict',
    fixed: 'pass',
    leaks: 'accepted-invalid',
    broken: 'refused',
    fine: 'pass',
  }).map(([id, status]) => ({ id, status }));
  const ids = (found) => found.map(({ id }) => id);

  it('excuses only the shortfalls that it lists, and never a fault', () => {
    expect(ids(regressions(known, outcomes))).toEqual(['leaks', 'broken']);
    expect(ids(regressions(undefined, outcomes))).toEqual(['leaks']);
  });

  it('loses the cases that now pass', () => {
    expect(ids(improvements(known, outcomes))).toEqual(['fixed']);
    expect(shortfallsOf(outcomes.slice(0, 2))).toEqual({ listed: 'too-strict' });
  });
});
