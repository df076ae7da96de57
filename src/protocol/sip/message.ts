import type { Defect } from '../defect.js';
import type { XmlDialect } from '../xml/dialect.js';
import {
  parseCSeq,
  parseMcpttWarning,
  parseNameAddress,
  parseVia,
  type CSeq,
  type NameAddress,
  type Via,
} from './fields.js';
import type { HeaderField } from './header-section.js';
import { parseParameterised, parseUnsigned, splitOutsideQuotes } from './syntax.js';

export type StartLine =
  | { readonly kind: 'request'; readonly method: string; readonly uri: string }
  | { readonly kind: 'response'; readonly status: number; readonly reason: string }
  | { readonly kind: 'unreadable' };

export interface MessageParts {
  readonly bytes: Buffer;
  readonly startLine: StartLine;
  readonly fields: readonly HeaderField[];
  readonly body: Buffer;
  readonly bodyOffset: number;
  readonly framingDefects: readonly Defect[];
  readonly dialect?: XmlDialect;
}

/** A SIP message as far as it could be read, beside the bytes that it came in. */
export class SipMessage implements MessageParts {
  readonly bytes: Buffer;
  readonly startLine: StartLine;
  readonly fields: readonly HeaderField[];
  readonly body: Buffer;
  readonly bodyOffset: number;
  /** Defects of the start line, the lines and the length. `findDefects` adds those of the field values. */
  readonly framingDefects: readonly Defect[];
  /** How its XML bodies are to be read. */
  readonly dialect?: XmlDialect;
  readonly from?: NameAddress;
  readonly to?: NameAddress;
  readonly cseq?: CSeq;
  readonly topVia?: Via;
  readonly callId: string;

  constructor(parts: MessageParts) {
    this.bytes = parts.bytes;
    this.startLine = parts.startLine;
    this.fields = parts.fields;
    this.body = parts.body;
    this.bodyOffset = parts.bodyOffset;
    this.framingDefects = parts.framingDefects;
    this.dialect = parts.dialect;
    this.from = parseNameAddress(this.header('from') ?? '');
    this.to = parseNameAddress(this.header('to') ?? '');
    this.cseq = parseCSeq(this.header('cseq') ?? '');
    this.topVia = parseVia(this.list('via')[0] ?? '');
    this.callId = this.header('call-id') ?? '';
  }

  get isRequest(): boolean {
    return this.startLine.kind === 'request';
  }

  /** A request's method, or the method that a response answers. */
  get method(): string {
    return this.startLine.kind === 'request' ? this.startLine.method : (this.cseq?.method ?? '');
  }

  get requestUri(): string {
    return this.startLine.kind === 'request' ? this.startLine.uri : '';
  }

  /** Zero for anything but a response. */
  get status(): number {
    return this.startLine.kind === 'response' ? this.startLine.status : 0;
  }

  get isSuccess(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  get fromTag(): string | undefined {
    return this.from?.params.get('tag');
  }

  get toTag(): string | undefined {
    return this.to?.params.get('tag');
  }

  get branch(): string | undefined {
    return this.topVia?.params.get('branch');
  }

  get contact(): NameAddress | undefined {
    return this.addresses('contact')[0];
  }

  get expiresSeconds(): number | undefined {
    return parseUnsigned(this.header('expires'));
  }

  get event(): string {
    return parseParameterised(this.header('event')).value;
  }

  get warningCodes(): number[] {
    return this.list('warning').flatMap((warning) => parseMcpttWarning(warning) ?? []);
  }

  /** A few words for logs and findings, such as `INVITE` or `403 to INVITE`. */
  get summary(): string {
    if (this.startLine.kind === 'unreadable') return 'bytes that are not SIP';
    return this.isRequest ? this.method : `${this.status} to ${this.method}`;
  }

  /** Header names are given in lower case and in their long form. */
  header(name: string): string | undefined {
    return this.fields.find((field) => field.name === name)?.value;
  }

  headers(name: string): string[] {
    return this.fields.filter((field) => field.name === name).map((field) => field.value);
  }

  /** The items of a comma-separated field, over all of its lines. */
  list(name: string): string[] {
    return this.headers(name).flatMap((value) => splitOutsideQuotes(value, ','));
  }

  addresses(name: string): NameAddress[] {
    return this.list(name).flatMap((item) => parseNameAddress(item) ?? []);
  }

  hasOption(name: 'supported' | 'require' | 'allow', option: string): boolean {
    return this.list(name).some((item) => item.toLowerCase() === option.toLowerCase());
  }
}
