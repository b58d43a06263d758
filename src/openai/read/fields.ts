/** Typed access to an object of a request body. A wrong field is a 400 that names it; `null` counts as absent. */

import { ApiError, badRequest } from '../errors.ts';

export class Fields {
  readonly raw: Record<string, unknown>;
  /** Where this object is in the body, such as `messages[2]`. Empty for the body itself. */
  readonly place: string;

  constructor(value: unknown, place = '') {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) badRequest(place, 'expected an object');
    this.raw = value as Record<string, unknown>;
    this.place = place;
  }

  param(name: string): string {
    return this.place ? `${this.place}.${name}` : name;
  }

  has(name: string): boolean {
    return this.raw[name] != null;
  }

  missing(name: string): never {
    const param = this.param(name);
    throw new ApiError(400, `Missing required parameter '${param}'.`, { param, code: 'missing_required_parameter' });
  }

  string(name: string): string | undefined {
    return this.read(name, 'a string', (value) => typeof value === 'string');
  }

  requiredString(name: string): string {
    return this.string(name) ?? this.missing(name);
  }

  boolean(name: string): boolean | undefined {
    return this.read(name, 'true or false', (value) => typeof value === 'boolean');
  }

  oneOf<const Value extends string>(name: string, values: readonly Value[]): Value | undefined {
    return this.read(name, `one of ${values.join(', ')}`, (value) => values.includes(value as Value));
  }

  number(name: string, min: number, max: number): number | undefined {
    const fits = (value: unknown) => typeof value === 'number' && value >= min && value <= max;
    return this.read(name, `a number from ${min} to ${max}`, fits);
  }

  integer(name: string, min = -Infinity, max = Infinity): number | undefined {
    const range = max < Infinity ? ` from ${min} to ${max}` : min > -Infinity ? ` of at least ${min}` : '';
    const fits = (value: unknown) => Number.isInteger(value) && (value as number) >= min && (value as number) <= max;
    return this.read(name, `an integer${range}`, fits);
  }

  array(name: string): unknown[] | undefined {
    return this.read(name, 'an array', Array.isArray);
  }

  object(name: string): Fields | undefined {
    return this.has(name) ? new Fields(this.raw[name], this.param(name)) : undefined;
  }

  objects(name: string): Fields[] | undefined {
    return this.array(name)?.map((item, index) => new Fields(item, `${this.param(name)}[${index}]`));
  }

  private read<Value>(name: string, expected: string, fits: (value: unknown) => boolean): Value | undefined {
    if (!this.has(name)) return undefined;
    return fits(this.raw[name]) ? (this.raw[name] as Value) : badRequest(this.param(name), `expected ${expected}`);
  }
}
