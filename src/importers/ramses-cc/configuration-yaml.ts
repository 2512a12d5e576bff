/** Finds the `ramses_cc` sections of `configuration.yaml` and its packages. Only their tags are followed. */
import { basename, dirname, join } from 'node:path';
import { defineScalarTag, FAILSAFE_SCHEMA, mergeTag, nullCoreTag } from 'js-yaml';
import { quote, Rejection } from '../../core/errors.js';
import { isRecord } from '../../core/scalars.js';
import { asRecord, type Json } from '../ramses-rf/values.js';
import { expandsTooFar, parseDocuments } from '../yaml-file.js';
import { type Folder, orNote } from './folder.js';

const MAIN_FILE = 'configuration.yaml';
const SECRETS_FILE = 'secrets.yaml';
const SECTION = /^ramses_cc( |$)/;
/** Where Home Assistant and its add-ons see the folder. */
const MOUNT_POINT = /^\/(config|homeassistant)\//;
const MOST_FOLLOWED_TAGS = 5000;
const MOST_NESTED_FILES = 10;

/** A value such as `!include ramses.yaml`. */
class Tag {
  readonly name: string;
  readonly argument: string;
  readonly file: string;

  constructor(name: string, argument: string, file: string) {
    this.name = name;
    this.argument = argument;
    this.file = file;
  }
}

class YamlFiles {
  readonly #folder: Folder;
  readonly #notes: string[];
  readonly #contentByPath = new Map<string, unknown>();
  #followedTags = 0;

  constructor(folder: Folder, notes: string[]) {
    this.#folder = folder;
    this.#notes = notes;
  }

  /** Returns `undefined` if there is no such file. */
  read(path: string): unknown {
    if (!this.#contentByPath.has(path)) this.#contentByPath.set(path, this.#parse(path));
    return this.#contentByPath.get(path);
  }

  /** Replaces a tag by its value, which may have more tags inside. A tag that fails gives nothing, and a note. */
  follow(value: unknown, depth = 0): unknown {
    if (!(value instanceof Tag)) return value;
    if (++this.#followedTags > MOST_FOLLOWED_TAGS)
      throw new Rejection(`it has more than ${MOST_FOLLOWED_TAGS} includes and secrets.`);
    const loss = `${value.name} ${quote(value.argument)} in ${value.file}`;
    return orNote(loss, this.#notes, () => {
      if (depth >= MOST_NESTED_FILES) throw new Rejection(`more than ${MOST_NESTED_FILES} files include each other.`);
      return this.#valueOf(value, depth + 1);
    });
  }

  /** Replaces every tag in `value`. */
  resolve(value: unknown, depth = 0): unknown {
    const content = this.follow(value, depth);
    const resolveChild = (child: unknown): unknown => this.resolve(child, value instanceof Tag ? depth + 1 : depth);
    if (Array.isArray(content)) return content.map(resolveChild);
    if (!isRecord(content)) return content;
    return Object.fromEntries(Object.entries(content).map(([key, child]) => [key, resolveChild(child)]));
  }

  /** Every scalar stays text, so that the zone `00` and the id `01:145038` are not read as numbers. */
  #parse(path: string): unknown {
    const text = this.#folder.text(path);
    if (text === undefined) return undefined;
    const anyTag = defineScalarTag('!', {
      matchByTagPrefix: true,
      resolve: (argument, _, name) => new Tag(name, argument, path),
      identify: () => false,
    });
    // As in Home Assistant, the last of two equal keys counts.
    const options = { schema: FAILSAFE_SCHEMA.withTags(nullCoreTag, mergeTag, anyTag), json: true };
    const [content = null, second] = parseDocuments(text, path, options).filter((document) => document !== null);
    if (second !== undefined) throw new Rejection(`${path} has two documents. Remove the "---" between them.`);
    if (expandsTooFar(content)) throw new Rejection(`the aliases in ${path} expand too far. Write the values out.`);
    return content;
  }

  #valueOf({ name, argument, file }: Tag, depth: number): unknown {
    if (name === '!secret') return this.follow(this.#secret(argument, dirname(file)), depth);
    const path = MOUNT_POINT.test(argument) ? argument.replace(MOUNT_POINT, '') : join(dirname(file), argument);
    if (name === '!include') {
      const content = this.read(path);
      if (content === undefined) throw new Rejection('there is no such file.');
      return this.follow(content, depth);
    }
    if (!/^!include_dir_(merge_)?(named|list)$/.test(name))
      throw new Rejection('only Home Assistant knows its value. Write the value out, and import again.');
    const files = this.#folder
      .yamlFiles(path)
      .filter((each) => basename(each) !== SECRETS_FILE)
      .map((each) => {
        const content = orNote('one included file', this.#notes, () => this.read(each));
        return [basename(each, '.yaml'), this.follow(content, depth)] as const;
      });
    if (name === '!include_dir_named') return Object.fromEntries(files);
    const contents = files.map(([, content]) => content);
    if (name === '!include_dir_merge_named') return Object.assign({}, ...contents.map(asRecord));
    return name === '!include_dir_list' ? contents : contents.filter(Array.isArray).flat();
  }

  /** The nearest `secrets.yaml` that has the name counts. */
  #secret(name: string, folder: string): unknown {
    const secrets = asRecord(this.read(join(folder, SECRETS_FILE)));
    if (Object.hasOwn(secrets, name)) return secrets[name];
    if (dirname(folder) !== folder) return this.#secret(name, dirname(folder));
    throw new Rejection(`${SECRETS_FILE} does not have it.`);
  }
}

export function readYamlSections(folder: Folder, notes: string[]): Json[] {
  const files = new YamlFiles(folder, notes);
  const read = (): Json[] => {
    const root = files.follow(files.read(MAIN_FILE));
    if (root && !isRecord(root)) throw new Rejection('it must have lines such as "key: value".');
    const packages = asRecord(files.follow(asRecord(files.follow(asRecord(root).homeassistant)).packages));
    const sections = [root, ...Object.values(packages).map((each) => files.follow(each))]
      .flatMap((each) => Object.entries(asRecord(each)))
      .filter(([key]) => SECTION.test(key))
      .map(([, section]) => files.resolve(section));
    if (sections.some((section) => section && !isRecord(section)))
      notes.push('a ramses_cc section, because it does not have its keys on indented lines below it.');
    if (expandsTooFar(sections)) throw new Rejection('its includes expand too far.');
    return sections.filter(isRecord);
  };
  return orNote(`what ${MAIN_FILE} has`, notes, read) ?? [];
}
