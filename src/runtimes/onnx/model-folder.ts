/** Finds a model's graph, weights, tokenizer and configs in a folder of the Transformers.js layout. */

import { asConfig, type Config } from '../model-config.ts';
import { externalDataPaths } from './external-data.ts';
import { asFolder, type Files, inFolder } from './files.ts';
import type { LoadOptions } from './options.ts';

const SUFFIXES: Record<NonNullable<LoadOptions['dtype']>, string> = {
  fp32: '',
  q8: '_quantized',
  q4: '_q4',
  fp16: '_fp16',
  q4f16: '_q4f16',
  int8: '_int8',
  uint8: '_uint8',
  bnb4: '_bnb4',
};

export interface GraphFile {
  name: string;
  /** A path, beside which the runtime finds any external data itself, or the bytes. */
  source: string | Uint8Array;
  externalData: { path: string; data: Uint8Array }[];
}

export interface TokenizerFiles {
  json: Config;
  config: Config;
  /** As tokenizer_config.json has it: one template, or a list of named ones. */
  chatTemplate: unknown;
}

export class ModelFolder {
  private readonly files: Files;
  private readonly options: LoadOptions;
  private readonly folder: URL;

  /** `location` is the folder, or the graph's file in it or in its `onnx/`. */
  constructor(files: Files, location: string | URL, options: LoadOptions) {
    if (!(location instanceof URL) && (typeof location !== 'string' || location === '')) {
      throw new TypeError("loadModel needs the model's folder, as a path or a URL.");
    }
    if (options.dtype !== undefined && !Object.hasOwn(SUFFIXES, options.dtype)) {
      throw new RangeError(`Unknown dtype "${options.dtype}". Use one of ${Object.keys(SUFFIXES).join(', ')}.`);
    }
    const url = files.system.locate(location);
    const isGraph = url.pathname.endsWith('.onnx') && options.file === undefined;
    this.files = files;
    this.options = isGraph ? { ...options, file: url } : options;
    this.folder = isGraph ? inFolder(url, /\/onnx\/[^/]*$/.test(url.pathname) ? '..' : '.') : asFolder(url);
    if (files.isMissingFolder(this.folder)) {
      throw new Error(
        `No model folder at ${files.describe(this.folder)}. For a model on a hub, give its URL, such as ` +
          'https://huggingface.co/<owner>/<name>/resolve/main/.',
      );
    }
  }

  async readConfigs(): Promise<{ config: Config; generationConfig: Config }> {
    const read = (name: string) => this.files.json(inFolder(this.folder, name));
    const [config, generationConfig] = await Promise.all([read('config.json'), read('generation_config.json')]);
    return {
      // ONNX Runtime GenAI's exports keep the same fields in a file of their own.
      config: asConfig(config ?? (await read('genai_config.json'))?.model),
      generationConfig: asConfig(generationConfig),
    };
  }

  async readTokenizer(): Promise<TokenizerFiles> {
    const given = this.options.tokenizer;
    if (typeof given === 'object' && !(given instanceof URL)) {
      return this.completeTokenizer(asConfig(given), this.folder, 'The tokenizer option');
    }
    const candidates = (given === undefined ? [this.folder] : this.placesOf(given).reverse()).map((place) =>
      place.pathname.endsWith('.json') ? place : inFolder(asFolder(place), 'tokenizer.json'),
    );
    for (const url of candidates) {
      const json = await this.files.json(url);
      if (json !== undefined) return this.completeTokenizer(asConfig(json), url, this.files.describe(url));
    }
    throw new Error(
      `No tokenizer at ${this.files.describe(candidates[0])}. Check the location, or set the tokenizer option to ` +
        'a folder, a tokenizer.json or its parsed content.',
    );
  }

  async readGraph(config: Config, runtimeOpensPaths: boolean): Promise<GraphFile> {
    const candidates = this.graphCandidates(config);
    for (const url of candidates) {
      const source = await (runtimeOpensPaths ? this.files.pathOrBytes(url) : this.files.bytes(url));
      if (source === undefined) continue;
      const externalData = typeof source === 'string' ? [] : await this.readExternalData(url, source);
      return { name: this.files.describe(url), source, externalData };
    }
    throw new Error(
      `No ONNX file at ${this.files.describe(candidates[0])}. Check the location, or choose the graph with the ` +
        'dtype or file option.',
    );
  }

  /** Where an option may point: inside the model's folder, or wherever it leads by itself. */
  private placesOf(place: string | URL): URL[] {
    const own = this.files.system.locate(place);
    const isRelative = typeof place === 'string' && !/^([\\/]|[a-z][a-z\d+.-]*:)/i.test(place);
    return isRelative ? [inFolder(this.folder, place), own] : [own];
  }

  private async completeTokenizer(json: Config, beside: URL, name: string): Promise<TokenizerFiles> {
    if (!asConfig(json.model).vocab) throw new TypeError(`${name} is not a tokenizer.json: it has no model.vocab.`);
    const config = asConfig(await this.files.json(inFolder(beside, 'tokenizer_config.json')));
    const chatTemplate =
      this.options.chatTemplate ??
      config.chat_template ??
      (await this.files.text(inFolder(beside, 'chat_template.jinja')));
    return { json, config, chatTemplate };
  }

  private graphCandidates(config: Config): URL[] {
    const { dtype } = this.options;
    const exported = dtype === undefined ? asConfig(config.decoder).filename : undefined;
    const file = this.options.file ?? (typeof exported === 'string' ? `./${exported}` : undefined);
    if (file !== undefined) {
      const [first, ...rest] = this.placesOf(file);
      return rest.length > 0 ? [first, inFolder(this.folder, `onnx/${file}`), ...rest] : [first];
    }
    return (dtype ? [SUFFIXES[dtype]] : Object.values(SUFFIXES))
      .flatMap((suffix) => ['onnx/model', 'onnx/decoder_model_merged', 'model'].map((stem) => `${stem}${suffix}.onnx`))
      .map((path) => inFolder(this.folder, path));
  }

  private async readExternalData(graphUrl: URL, graph: Uint8Array): Promise<GraphFile['externalData']> {
    const name = this.files.describe(graphUrl);
    const read = async (path: string) => {
      if (/^[\\/]|(^|[\\/])\.\.([\\/]|$)/.test(path)) {
        throw new Error(`${name} keeps weights outside its folder, at ${JSON.stringify(path)}. ONNX forbids that.`);
      }
      const url = inFolder(graphUrl, path);
      const data = await this.files.bytes(url);
      if (!data) throw new Error(`No file at ${this.files.describe(url)}, where ${name} keeps its weights.`);
      return { path, data };
    };
    return Promise.all(externalDataPaths(graph).map(read));
  }
}
