/** Made-up people for the demo's model, and schemas that differ from the one that it was trained on. */

export interface Person {
  name: string;
  age: number;
  job: string;
  city: string;
}

export type Field = keyof Person;

export const FIELDS: Field[] = ['name', 'age', 'job', 'city'];

const FIRST_NAMES = 'Maria Ada Omar Priya Lars Kenji Nadia Tomas Ingrid Hugo Zoe Farid Selma Bruno'.split(' ');
const LAST_NAMES = 'Okafor Silva Weber Tanaka Novak Haddad Reyes Brandt Moreau Kim Costa'.split(' ');
const JOBS = 'pilot nurse baker teacher lawyer dentist writer chef florist'.split(' ');
const CITIES = 'Lisbon Oslo Lima Cairo Porto Tokyo Dublin Geneva Nairobi Tunis Seoul Prague Osaka'.split(' ');

const SENTENCES: ((person: Person) => string)[] = [
  ({ name, age, job, city }) => `${name}, ${age}, works as a ${job} in ${city}.`,
  ({ name, age, job, city }) => `${name} is a ${age}-year-old ${job} from ${city}.`,
  ({ name, age, job, city }) => `In ${city} we met ${name}, a ${job} aged ${age}.`,
  ({ name, age, job, city }) => `At ${age}, ${name} moved to ${city} to work as a ${job}.`,
  ({ name, age, job, city }) => `Our new ${job}, ${name}, is ${age} and comes from ${city}.`,
];

/** The lists' lengths share no factor, so neighbouring people differ in every field. */
export function personAt(index: number): { person: Person; prompt: string } {
  const from = <Item>(list: Item[]) => list[index % list.length];
  const name = `${from(FIRST_NAMES)} ${from(LAST_NAMES)}`;
  const person = { name, age: 18 + ((23 + 37 * index) % 71), job: from(JOBS), city: from(CITIES) };
  return { person, prompt: `Extract the person as JSON: ${from(SENTENCES)(person)}` };
}

export interface PersonSchema {
  title: string;
  /** The fields that the prompt has an answer for. */
  fields: Field[];
  jsonSchema: object;
}

function schemaOf(fields: Field[], added: Record<string, string> = {}): PersonSchema {
  const types = [...fields.map((field) => [field, field === 'age' ? 'integer' : 'string']), ...Object.entries(added)];
  const required = types.map(([field]) => field);
  const properties = Object.fromEntries(types.map(([field, type]) => [field, { type }]));
  return { title: required.join(', '), fields, jsonSchema: { type: 'object', properties, required } };
}

export const OWN_SCHEMA = schemaOf(FIELDS);

/** Every prefix of the model's four fields, and all four with one that it has never seen. */
export const SCHEMAS = [
  ...FIELDS.map((_, index) => schemaOf(FIELDS.slice(0, index + 1))),
  schemaOf(FIELDS, { country: 'string' }),
  schemaOf(FIELDS, { retired: 'boolean' }),
];
