/** Finds a model's graph, weights, tokenizer and configs in a folder of the Transformers.js layout. */

import { asConfig, type Config } from '../model-config.ts';
import { externalDataPaths } from './external-data.ts';
import { asFolder, type Files, inFolder } from './files.ts';
import type { Dtype, LoadOptions } from './options.ts';
import { askedDtypes, DTYPES, dtypeFor, dtypeOfFile, fileName, recommendedDtype, type Target } from './variants.ts';

const DECODER_STEMS = ['model', 'decoder_model_merged'];
const DECODER_PATHS = ['onnx/model', 'onnx/decoder_model_merged', 'model', 'decoder_model_merged'];
const EMBEDDER_STEM = 'embed_tokens';

export interface Configs {
  /** config.json, over the fields that only genai_config.json has. */
  config: Config;
  generationConfig: Config;
  /** The `model` of genai_config.json, which ONNX Runtime GenAI's exports have. */
  genaiConfig: Config;
}

export interface GraphFile {
  url: URL;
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
    askedDtypes(options.dtype);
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

  async readConfigs(): Promise<Configs> {
    const read = (name: string) => this.files.json(inFolder(this.folder, name));
    const [config, generationConfig] = await Promise.all([read('config.json'), read('generation_config.json')]);
    const genai = await read('genai_config.json').catch((error) => {
      if (!config || this.options.signal?.aborted) throw error;
      console.warn(`tokenrail: going by config.json alone. ${error.message}`);
    });
    const genaiConfig = asConfig(asConfig(genai).model);
    return { config: { ...genaiConfig, ...config }, generationConfig: asConfig(generationConfig), genaiConfig };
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

  readDecoder(configs: Configs, target: Target, runtimeOpensPaths: boolean): Promise<GraphFile> {
    const advice = 'Check the location, or choose the graph with the dtype or file option.';
    return this.readFirst(this.decoderCandidates(configs, target), runtimeOpensPaths, advice);
  }

  /** The graph that turns tokens into the decoder's `inputs_embeds`. It lies beside the decoder. */
  readEmbedder(decoder: GraphFile, configs: Configs, target: Target, runtimeOpensPaths: boolean): Promise<GraphFile> {
    const { dtype } = this.options;
    const own = typeof dtype === 'object' ? dtypeFor(dtype, EMBEDDER_STEM) : undefined;
    const recommended = recommendedDtype(configs.config, target, EMBEDDER_STEM);
    const likeliest = [dtypeFor(dtype), recommended, dtypeOfFile(decoder.url.pathname)].filter((each) => !!each);
    const dtypes = own ? [own] : [...new Set([...likeliest, ...DTYPES])];
    const beside = dtypes.map((each) => inFolder(decoder.url, fileName(EMBEDDER_STEM, each)));
    const candidates = [...(own ? [] : this.exported(configs.genaiConfig.embedding)), ...beside];
    const advice = `${decoder.name} takes inputs_embeds, so it needs that graph to embed its tokens.`;
    return this.readFirst(candidates, runtimeOpensPaths, advice);
  }

  private async readFirst(candidates: URL[], runtimeOpensPaths: boolean, advice: string): Promise<GraphFile> {
    for (const url of candidates) {
      const source = await (runtimeOpensPaths ? this.files.pathOrBytes(url) : this.files.bytes(url));
      if (source === undefined) continue;
      const externalData = typeof source === 'string' ? [] : await this.readExternalData(url, source);
      return { url, name: this.files.describe(url), source, externalData };
    }
    throw new Error(`No ONNX file at ${this.files.describe(candidates[0])}. ${advice}`);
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
      (await this.files.text(inFolder(beside, 'chat_template.jinja'))) ??
      (await this.files.json(inFolder(beside, 'chat_template.json')))?.chat_template;
    return { json, config, chatTemplate };
  }

  private decoderCandidates({ config }: Configs, target: Target): URL[] {
    const { dtype, file } = this.options;
    if (file !== undefined) {
      const [first, ...rest] = this.placesOf(file);
      return rest.length > 0 ? [first, inFolder(this.folder, `onnx/${file}`), ...rest] : [first];
    }
    const filesOf = (each: Dtype) => DECODER_PATHS.map((path) => inFolder(this.folder, fileName(path, each)));
    const asked = dtypeFor(dtype, ...DECODER_STEMS);
    if (asked) return filesOf(asked);
    const recommended = recommendedDtype(config, target, ...DECODER_STEMS);
    return [
      ...(recommended ? filesOf(recommended) : []),
      ...this.exported(config.decoder),
      ...DTYPES.filter((each) => each !== recommended).flatMap(filesOf),
    ];
  }

  /** The file that a part of genai_config.json names, if any. */
  private exported(part: unknown): URL[] {
    const { filename } = asConfig(part);
    return typeof filename === 'string' ? [filename, `onnx/${filename}`].map((at) => inFolder(this.folder, at)) : [];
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
