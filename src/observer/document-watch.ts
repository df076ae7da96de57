// The XCAP exchanges of a capture.
import type { WireMessage } from '../capture/reading/dissector.js';
import { SERVER } from '../flows/flow.js';
import type { Finding } from '../judge/results.js';
import type { Lab } from '../lab/lab.js';
import type { TraceEvent } from '../network/trace.js';
import { excerpt, type Defect } from '../protocol/defect.js';
import { DOCUMENTS, parseDocumentPath, readDocument, type DocumentName } from '../protocol/documents/kinds.js';
import { readProfile } from '../protocol/documents/profile.js';
import { readHeaderSection, readLine } from '../protocol/sip/header-section.js';
import { formatHostPort } from '../protocol/sip/uri.js';
import type { ObservedCase } from './observed-case.js';

interface HttpMessage {
  readonly wire: WireMessage;
  readonly startLine: string[];
  readonly body: Buffer;
  header(name: string): string | undefined;
}

function readHttp(wire: WireMessage): HttpMessage {
  const line = readLine(wire.bytes, 0);
  const { fields, bodyStart } = readHeaderSection(wire.bytes, line.next);
  return {
    wire,
    startLine: line.text.split(' '),
    body: wire.bytes.subarray(bodyStart ?? wire.bytes.length),
    header: (name) => fields.find((each) => each.name === name)?.value,
  };
}

function documentAt(target: string): DocumentName | undefined {
  const start = target.search(/\/org\.(3gpp\.mcptt\.|openmobilealliance\.groups)/);
  return start < 0 ? undefined : parseDocumentPath(target.slice(start).split('?')[0] ?? '');
}

function findingsOn(
  lab: Lab,
  name: DocumentName,
  request: HttpMessage,
  response: HttpMessage,
): Omit<Finding, 'sender' | 'frame'>[] {
  const { clause } = DOCUMENTS[name.kind];
  const status = Number(response.startLine[1]);
  const open = (element: string, expected: string, actual: string): Finding[] => [
    { severity: 'inconclusive', clause, element, expected, actual },
  ];
  if (status >= 400)
    return open(
      'refusal',
      'a reason that the capture shows',
      `HTTP ${status}; a capture cannot show rights or provisioning`,
    );
  if (request.startLine[0] !== 'GET' || status !== 200)
    return open('effect', 'a document', `HTTP ${status} without one`);
  if (response.header('transfer-encoding') ?? response.header('content-encoding'))
    return open('body', 'a plain one', 'a chunked or compressed one, which is not read');
  const defects: Defect[] = [];
  const root = readDocument(name.kind, response.body, lab.dialect, defects);
  if (root && name.kind === 'user profile') readProfile(root, defects);
  const untagged = response.header('etag')
    ? []
    : [
        {
          severity: 'failure',
          clause: 'RFC 4825 8.5',
          element: 'ETag',
          expected: 'present',
          actual: 'absent',
        } as const,
      ];
  return [...defects, ...untagged, ...open('content', 'what was provisioned', 'a capture cannot show that')];
}

export function documentCases(lab: Lab, wire: readonly WireMessage[]): ObservedCase[] {
  const waiting = new Map<string, HttpMessage>();
  return wire.map(readHttp).flatMap((message): ObservedCase | [] => {
    const { source, destination } = message.wire;
    if (!message.startLine[0]?.startsWith('HTTP/')) return (waiting.set(formatHostPort(source), message), []);
    const request = waiting.get(formatHostPort(destination));
    waiting.delete(formatHostPort(destination));
    const name = documentAt(request?.startLine[1] ?? '');
    if (!request || !name) return [];
    const [client, server] = ['client', SERVER];
    const events: TraceEvent[] = [
      { ...request.wire, protocol: 'http', from: client, to: server },
      { ...message.wire, protocol: 'http', from: server, to: client },
    ];
    const messages = events.map(({ from, to, frame }, index) => ({
      flow: `${name.kind} ${index === 0 ? 'request' : 'response'}`,
      from,
      to,
      frame,
      summary: `HTTP ${excerpt((index === 0 ? request.startLine[0] : message.startLine[1]) ?? '')}`,
      elements: [],
    }));
    const findings = findingsOn(lab, name, request, message).map((each) => ({
      ...each,
      sender: server,
      frame: message.wire.frame,
      address: formatHostPort(source),
    }));
    return {
      title: `Request for the ${name.kind}`,
      clause: DOCUMENTS[name.kind].clause.replace('TS ', 'TS').replace(' ', '-'),
      service: 'configuration',
      binding: 'standard',
      steps: messages.map((each) => ({ message: each })),
      findings,
      events,
    };
  });
}
