/** What one subschema's own keywords say of one value. The engine judges those that take more than a comparison. */

import { isDeepStrictEqual } from 'node:util';
import { getNodeValue, type Node } from 'jsonc-parser';
import { ConstraintError } from '../../../fsm/errors.ts';
import type { Compiler } from '../../engine/index.ts';

export type Schema = Record<string, unknown>;

/** The parser's own values have no prototype, and so equal no value of a schema. */
const plainValue = (node: Node): unknown => JSON.parse(JSON.stringify(getNodeValue(node)));

const SIZES: Record<string, string> = { string: 'Length', array: 'Items', object: 'Properties' };

function hasType(node: Node, type: unknown): boolean {
  return type === node.type || (type === 'integer' && Number.isInteger(node.value));
}

export function failingKeywords(schema: Schema, node: Node, compiler: Compiler): string[] {
  const failing: string[] = [];
  const hold = <Argument>(keyword: string, isMet: (argument: Argument) => boolean) => {
    if (schema[keyword] !== undefined && !isMet(schema[keyword] as Argument)) failing.push(keyword);
  };
  const byEngine = (keyword: string) =>
    hold(keyword, (argument) => {
      try {
        const constraint = compiler.compile({ jsonSchema: { type: node.type, [keyword]: argument } });
        return constraint.checkText(JSON.stringify(node.value)).valid;
      } catch (error) {
        if (error instanceof ConstraintError) return true;
        throw error;
      }
    });

  if (node.type === 'null' && schema.nullable === true) return [];
  hold('type', (type) => [type].flat().some((each) => hasType(node, each)));
  if (failing.length > 0) return failing;
  hold('const', (constant) => isDeepStrictEqual(constant, plainValue(node)));
  hold<unknown[]>('enum', (members) => {
    const value = plainValue(node);
    return members.some((member) => isDeepStrictEqual(member, value));
  });
  if (SIZES[node.type]) {
    const size = node.children?.length ?? [...node.value].length;
    hold<number>(`min${SIZES[node.type]}`, (least) => size >= least);
    hold<number>(`max${SIZES[node.type]}`, (most) => size <= most);
  }
  if (node.type === 'number') {
    const { value } = node;
    // Draft 4 has a switch beside the bound, where later drafts have a bound.
    hold<number>('minimum', (least) => value >= least);
    hold<number>('maximum', (most) => value <= most);
    hold<number | boolean>('exclusiveMinimum', (bound) =>
      typeof bound === 'number' ? value > bound : !bound || value !== schema.minimum,
    );
    hold<number | boolean>('exclusiveMaximum', (bound) =>
      typeof bound === 'number' ? value < bound : !bound || value !== schema.maximum,
    );
    byEngine('multipleOf');
  }
  if (node.type === 'string') byEngine('pattern');
  if (node.type === 'string' || node.type === 'number') byEngine('format');
  if (node.type === 'array') {
    hold('uniqueItems', (isSet) => !isSet || new Set(node.children?.map(canonical)).size === node.children?.length);
  }
  return failing;
}

function canonical({ type, value, children }: Node): string {
  const parts = children?.map(canonical);
  return parts ? `${type}(${type === 'object' ? parts.sort() : parts})` : JSON.stringify(value);
}
