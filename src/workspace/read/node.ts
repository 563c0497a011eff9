import { badInput } from '../../base/errors.js';
import { isRecord } from '../../base/lists.js';
import { didYouMean, nearestWords } from '../../base/suggest.js';
import { placeOf, type Path, type SourceDocument } from '../../config/document.js';
import { parseFlag } from '../../config/validate.js';

export interface Source {
  document: SourceDocument;
  warn: (text: string) => void;
  /** Told of each key that the reader leaves unused. */
  onUnusedKey?: ((node: Node) => void) | undefined;
  /** Expands variables, in the formats where they apply to every text in the file. */
  expand?: ((text: string) => string) | undefined;
}

/** People also write an empty map as `''` or `[]`. */
export const isBlank = (value: unknown): boolean =>
  value === '' || (Array.isArray(value) && value.length === 0);

/**
 * A value in a workspace file. It knows its line, for messages, and which of its keys the reader
 * has asked for, so that the others can be warned of.
 */
export class Node {
  private readonly asked = new Set<string>();
  private bases: Node[] = [];

  constructor(
    readonly source: Source,
    readonly value: unknown,
    readonly path: Path = [],
  ) {}

  static root(source: Source): Node {
    return new Node(source, source.document.data);
  }

  get place(): string {
    return `${this.source.document.file}:${this.source.document.lineOf(this.path)}`;
  }

  get isEmpty(): boolean {
    return this.value === undefined || this.value === null;
  }

  get isMap(): boolean {
    return isRecord(this.value);
  }

  get isList(): boolean {
    return Array.isArray(this.value);
  }

  /** Adds templates: a key that this map lacks is looked up in `bases`, starting with the last. */
  extend(bases: readonly Node[]): this {
    this.bases = [...bases, ...this.bases];
    return this;
  }

  private child(key: string | number): Node {
    const value =
      typeof this.value === 'object' && this.value !== null && Object.hasOwn(this.value, key)
        ? (this.value as Record<string, unknown>)[key]
        : undefined;
    return new Node(this.source, value, [...this.path, key]);
  }

  /** Every value for a key, from the furthest template's to this map's own. */
  layers(key: string): Node[] {
    this.asked.add(key);
    return [...this.bases.flatMap((base) => base.layers(key)), this.child(key)].filter(
      (node) => node.value !== undefined,
    );
  }

  /** The value under the first of these spellings that is present. */
  at(...keys: [string, ...string[]]): Node {
    return (
      keys.map((key) => this.layers(key).at(-1)).find((node) => node !== undefined) ?? this.child(keys[0])
    );
  }

  /** A list's items, or a lone value as the only item. */
  items(): Node[] {
    if (Array.isArray(this.value)) return this.value.map((_, index) => this.child(index));
    return this.isEmpty ? [] : [this];
  }

  /** Like `items`, but flattens nested lists, which come from reusing a YAML anchor in a list. */
  leaves(): Node[] {
    return this.isList ? this.items().flatMap((item) => item.leaves()) : this.items();
  }

  entries(): [string, Node][] {
    if (this.isEmpty || isBlank(this.value)) return [];
    if (!isRecord(this.value)) throw this.error('expected keys and values.');
    return Object.keys(this.value).map((key) => [this.source.expand?.(key) ?? key, this.child(key)]);
  }

  /** Marks the first key as read, for a map where that key is a name that a person chose. */
  markFirstKeyRead(): void {
    const [key] = isRecord(this.value) ? Object.keys(this.value) : [];
    if (key !== undefined) this.asked.add(key);
  }

  text(): string | undefined {
    const { value } = this;
    if (typeof value === 'string') return this.source.expand?.(value) ?? value;
    if (typeof value === 'number' || typeof value === 'boolean') return String(value);
    if (this.isEmpty) return undefined;
    throw this.error(
      this.isList
        ? 'expected text, found a list.'
        : 'expected text, found keys and values. Put quotes around text that contains ": ".',
    );
  }

  texts(): string[] {
    return this.leaves().flatMap((item) => item.text() ?? []);
  }

  flag(): boolean | undefined {
    const text = this.text();
    const flag = text ? parseFlag(text) : undefined;
    if (text && flag === undefined) throw this.error(`"${text}" is not true or false.`);
    return flag;
  }

  /** A lenient `flag`, for a key whose own tool takes any value as true, unless it spells false. */
  isSet(): boolean {
    const text = this.text();
    return text !== undefined && text !== '' && parseFlag(text) !== false;
  }

  wholeNumber(): number | undefined {
    const text = this.text();
    if (text && !/^\d{1,9}$/.test(text)) throw this.error(`"${text}" is not a whole number.`);
    return text ? Number(text) : undefined;
  }

  error(message: string): Error {
    return badInput(`${placeOf(this.source.document, this.path)}: ${message}`);
  }

  warn(message: string): void {
    this.source.warn(`${placeOf(this.source.document, this.path)}: ${message}`);
  }

  /** Warns that this key's value is not used. */
  warnUnused(message: string): void {
    this.source.onUnusedKey?.(this);
    this.warn(message);
  }

  /** Call this once a map has been read, so that no key is dropped without a warning. */
  warnOfUnread(): void {
    for (const base of this.bases) base.warnOfUnread();
    for (const key of isRecord(this.value) ? Object.keys(this.value) : []) {
      if (this.asked.has(key)) continue;
      // If a misspelt `confirm` were ignored, its command would run without the question.
      if (this.asked.has('confirm') && nearestWords(key, ['confirm']).length > 0)
        throw this.child(key).error('unknown key. Did you mean confirm?');
      this.child(key).warnUnused(`teamux doesn't use this key.${didYouMean(key, [...this.asked])}`);
    }
  }
}
