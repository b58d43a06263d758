/** A request that the demo model was trained to answer, and its answer. */

export const PERSON_PROMPT = 'Extract the person as JSON: Maria Okafor, 41, works as a pilot in Lisbon.';
export const PERSON_MESSAGES = [{ role: 'user', content: PERSON_PROMPT }];
export const PERSON = { name: 'Maria Okafor', age: 41, job: 'pilot', city: 'Lisbon' };

export const PERSON_SCHEMA = {
  type: 'object',
  properties: {
    name: { type: 'string', maxLength: 20 },
    age: { type: 'integer', minimum: 0, maximum: 150 },
    job: { enum: ['doctor', 'pilot', 'teacher'] },
    city: { type: 'string', maxLength: 20 },
  },
  required: ['name', 'age', 'job', 'city'],
  additionalProperties: false,
};

export const PERSON_REQUEST = { messages: PERSON_MESSAGES, constraint: { jsonSchema: PERSON_SCHEMA }, maxTokens: 120 };
