/** The examples on offer. Their prompts are of the three kinds that the demo model was trained on. */

import type { Kind } from './source-text.ts';

export interface Preset {
  name: string;
  kind: Kind;
  text: string;
  prompt: string;
}

export const PRESETS: Preset[] = [
  {
    name: 'Person',
    kind: 'jsonSchema',
    text: `{
  "type": "object",
  "properties": {
    "name": { "type": "string", "maxLength": 40 },
    "age": { "type": "integer", "minimum": 0 },
    "job": { "enum": ["doctor", "pilot", "teacher"] },
    "city": { "type": "string", "maxLength": 30 },
    "verified": { "type": "boolean" }
  },
  "required": ["name", "age", "job", "city", "verified"]
}`,
    prompt: 'Extract the person as JSON: Maria Okafor, 41, works as a pilot in Lisbon.',
  },
  {
    name: 'Date',
    kind: 'regex',
    text: String.raw`\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`,
    prompt: 'What is the date? The launch is set for the 3rd of March 2031.',
  },
  {
    name: 'Sentiment',
    kind: 'choice',
    text: 'positive\nnegative\nneutral',
    prompt: 'Classify the review: The coffee was cold and the staff was rude.',
  },
  {
    name: 'One key',
    kind: 'jsonSchema',
    text: `{
  "type": "object",
  "properties": { "name": { "type": "string" } },
  "required": ["name"]
}`,
    prompt: 'Extract the person as JSON: Maria Okafor, 41, works as a pilot in Lisbon.',
  },
  {
    name: 'Any JSON',
    kind: 'grammar',
    text: String.raw`root   ::= object
object ::= "{" pair ("," " "? pair)* "}"
pair   ::= string ":" " "? value
value  ::= object | string | [0-9]+
string ::= "\"" [^"\\\n]* "\""`,
    prompt: 'Extract the person as JSON: Kenji Berg is a 29-year-old baker from Oslo.',
  },
  {
    name: 'Quotation',
    kind: 'substring',
    text: 'Most guests were positive, though one was negative.',
    prompt: 'Classify the review: The coffee was cold and the staff was rude.',
  },
  {
    name: 'A refusal',
    kind: 'jsonSchema',
    text: `{
  "type": "object",
  "properties": {
    "name": { "type": "string", "maxLength": 40 },
    "manager": { "$ref": "#" }
  },
  "required": ["name"]
}`,
    prompt: 'Extract the person as JSON: Kenji Berg is a 29-year-old baker from Oslo.',
  },
];
