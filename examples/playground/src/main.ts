/** Wires the page to the worker. */

import type { LoadOptions } from 'tokenrail/onnx';
import { element, find, showStatus } from './dom.ts';
import { Editor } from './editor.ts';
import { clearInspector, inspect } from './inspector.ts';
import { modelUrl } from './model-location.ts';
import { Output } from './output.ts';
import { PRESETS, type Preset } from './presets.ts';
import type { Command, Report, TokenReport } from './protocol.ts';
import { type Kind, placeOf, readSource, type Settings } from './source-text.ts';

const CHECK_DELAY_MS = 150;
/** The fields that are part of the constraint. */
const SETTINGS = ['max-depth', 'dialect', 'start'];

const field = (id: string) => find<HTMLInputElement>(`#${id}`);
const numberIn = (id: string) => (field(id).value === '' ? undefined : field(id).valueAsNumber);
const modelStatus = find('#model-status');
const download = find<HTMLProgressElement>('#download');
const form = find<HTMLFormElement>('#request');

let worker: Worker | undefined;
/** It takes over once its model has loaded, so that a failed load leaves the last model in use. */
let loading: { worker: Worker; description: string } | undefined;
/** Undefined until a model has loaded. */
let vocabularySize: number | undefined;
let modelDescription = '';
/** False once the constraint is no longer the one that the run was started with. */
let showsRun = false;
let isRunning = false;
let isAccepted = false;
/** Generates as soon as the constraint is accepted: after a load, or a click on an example. */
let runsNext = false;
/** Tells the answer about the editor's present text from answers about older ones. */
let checkId = 0;
let checkTimer: ReturnType<typeof setTimeout> | undefined;

const drafts = Object.fromEntries(PRESETS.toReversed().map(({ kind, text }) => [kind, text])) as Record<Kind, string>;
const editor = new Editor(drafts, checkSoon);
const select = (token: TokenReport, index: number) => inspect(token, index, vocabularySize ?? 0);
const outputs = { constrained: new Output(find('#constrained'), select), free: new Output(find('#free'), select) };

const send = (command: Command) => worker?.postMessage(command);
const read = () =>
  readSource(editor.kind, editor.text, {
    maxDepth: numberIn('max-depth'),
    dialect: (field('dialect').value || undefined) as Settings['dialect'],
    start: field('start').value.trim() || undefined,
  });

function updateButtons(): void {
  field('run').disabled = isRunning || !isAccepted || vocabularySize === undefined || loading !== undefined;
  field('stop').hidden = !isRunning;
  if (!runsNext || field('run').disabled) return;
  runsNext = false;
  form.requestSubmit();
}

function clearOutputs(): void {
  for (const output of Object.values(outputs)) output.clear();
  clearInspector();
}

function abandonRun(): void {
  showsRun = false;
  send({ type: 'stop' });
}

function checkSoon(): void {
  abandonRun();
  for (const output of Object.values(outputs)) output.outdate();
  checkId++;
  runsNext = false;
  clearTimeout(checkTimer);
  checkTimer = setTimeout(check, CHECK_DELAY_MS);
}

function check(): void {
  const reading = read();
  checkId++;
  isAccepted = false;
  if ('message' in reading) editor.refuse(reading.message, reading.place);
  else if (vocabularySize === undefined) editor.accept('It compiles once a model has loaded.');
  else send({ type: 'check', id: checkId, source: reading.source });
  updateButtons();
}

function failLoad(message: string): void {
  loading?.worker.terminate();
  loading = undefined;
  runsNext = false;
  download.hidden = true;
  showStatus(modelStatus, `${message} ${modelDescription}`.trim(), true);
  updateButtons();
}

function showCheck({ refusal, minTokens, warnings = [] }: Extract<Report, { type: 'checked' }>): void {
  const reading = read();
  if ('message' in reading) return;
  if (refusal) editor.refuse(refusal.message, placeOf(editor.kind, editor.text, reading.source, refusal.path));
  else {
    const verdict = `Compiles. A budget of ${minTokens} tokens always gives a complete output.`;
    editor.accept([verdict, reading.note ?? '', ...warnings].join(' ').trim());
  }
}

function onReport(report: Report): void {
  if ('lane' in report && !showsRun) return;
  switch (report.type) {
    case 'progress': {
      const { file, loaded, total } = report.progress;
      if (total) download.value = loaded / total;
      else download.removeAttribute('value');
      showStatus(modelStatus, `Loading ${file}: ${(loaded / 1e6).toFixed(1)} MB`);
      break;
    }
    case 'loaded':
      // Ending a worker returns all its memory, which wasm never does by itself.
      worker?.terminate();
      worker = loading?.worker;
      modelDescription = loading?.description ?? '';
      loading = undefined;
      isRunning = false;
      vocabularySize = report.vocabularySize;
      download.hidden = true;
      showStatus(modelStatus, modelDescription);
      runsNext = true;
      check();
      break;
    case 'loadFailed':
      failLoad(report.message);
      break;
    case 'checked':
      if (report.id !== checkId) break;
      isAccepted = !report.refusal;
      runsNext &&= isAccepted;
      showCheck(report);
      break;
    case 'tokens':
      outputs[report.lane].add(report.tokens);
      break;
    case 'outcome':
      outputs[report.lane].finish(report.outcome);
      if (!document.querySelector('.token[aria-pressed=true]')) outputs[report.lane].selectTelling();
      break;
    case 'failed':
      outputs[report.lane].fail(report.message);
      break;
    case 'idle':
      isRunning = false;
      for (const output of Object.values(outputs)) output.stop();
      break;
  }
  updateButtons();
}

function load(): void {
  const name = field('model-id').value.trim();
  const device = field('device').value as LoadOptions['device'];
  const dtype = (field('dtype').value || undefined) as LoadOptions['dtype'];
  let url: string;
  try {
    url = modelUrl(name);
  } catch (error) {
    showStatus(modelStatus, (error as Error).message, true);
    return;
  }
  // This cancels its downloads.
  loading?.worker.terminate();
  const started = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  started.onmessage = ({ data }) => [worker, loading?.worker].includes(started) && onReport(data);
  started.onerror = ({ message }) => failLoad(`The worker failed: ${message ?? 'its script did not load'}.`);
  const description = name
    ? `${name} runs in this tab, on ${device}.`
    : `The demo model runs in this tab, on ${device}. It is a toy that knows only people, dates and reviews.`;
  loading = { worker: started, description };
  const command: Command = { type: 'load', url, isHub: url.endsWith('/resolve/main/'), device, dtype };
  started.postMessage(command);

  abandonRun();
  download.hidden = false;
  download.removeAttribute('value');
  showStatus(modelStatus, `Loading ${name || 'the demo model'}…`);
  clearOutputs();
  check();
}

function run(): void {
  const reading = read();
  if (field('run').disabled || 'message' in reading) return;
  const request = {
    source: reading.source,
    prompt: field('prompt').value,
    temperature: field('temperature').valueAsNumber,
    maxTokens: field('max-tokens').valueAsNumber,
    seed: numberIn('seed') ?? Math.floor(Math.random() * 2 ** 31),
    compare: field('compare').checked,
  };
  clearOutputs();
  outputs.free.card.hidden = !request.compare;
  isRunning = true;
  showsRun = true;
  send({ type: 'run', request });
  updateButtons();
}

function choose({ kind, text, prompt }: Preset): void {
  editor.set(kind, text);
  field('prompt').value = prompt;
  for (const id of SETTINGS) field(id).value = '';
  abandonRun();
  clearOutputs();
  runsNext = true;
  check();
}

function onSubmit(target: HTMLElement, action: (event: SubmitEvent) => void): void {
  target.addEventListener('submit', (event) => {
    event.preventDefault();
    action(event);
  });
}

for (const preset of PRESETS) {
  const button = Object.assign(element('button', '', preset.name), { type: 'button', onclick: () => choose(preset) });
  find('#presets').append(button);
}
onSubmit(find('#model-form'), load);
onSubmit(form, ({ submitter }) => {
  run();
  // On a narrow screen the output is below the form.
  if (submitter) outputs.constrained.card.scrollIntoView({ behavior: 'smooth', block: 'nearest' });
});
form.addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
  if (key === 'Enter' && (ctrlKey || metaKey)) form.requestSubmit();
});
field('stop').addEventListener('click', () => send({ type: 'stop' }));
for (const id of SETTINGS) field(id).addEventListener('input', checkSoon);

choose(PRESETS[0]);
load();
