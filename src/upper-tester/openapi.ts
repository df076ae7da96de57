import { z } from 'zod';
import { NOTICES, USER_ACTION } from './actions.js';

/** The content of schemas/upper-tester.openapi.json. */
export function openApiDocument(): object {
  const json = (schema: object): object => ({ 'application/json': { schema } });
  const schemaOf = (type: z.ZodType): object => ({ ...z.toJSONSchema(type, { io: 'input' }), $schema: undefined });
  const refusal = (description: string): object => ({
    description,
    content: json(schemaOf(z.object({ reason: z.string().optional() }))),
  });
  return {
    openapi: '3.1.0',
    info: {
      title: 'mcptt-conformance upper tester',
      version: '1',
      description: 'What a client under test offers, so that the tester can act as its user.',
    },
    paths: {
      '/actions': {
        post: {
          operationId: 'performAction',
          summary: 'Do what the user would. Answer once it is under way.',
          requestBody: { required: true, content: json(schemaOf(USER_ACTION)) },
          responses: {
            204: { description: 'Under way. The tester now expects its message.' },
            400: refusal('Not understood. The case is inconclusive.'),
            409: refusal('Not possible in this state. The case is inconclusive.'),
            501: refusal('The client cannot do this. The case is inconclusive.'),
          },
        },
      },
      '/notices': {
        get: {
          operationId: 'listNotices',
          summary: 'What the client has shown its user since the last DELETE.',
          responses: {
            200: {
              description: 'The notices.',
              content: json(schemaOf(z.object({ notices: z.array(z.enum(NOTICES)) }))),
            },
          },
        },
        delete: {
          operationId: 'forgetNotices',
          summary: 'Forget the notices so far.',
          responses: { 204: { description: 'Forgotten.' } },
        },
      },
    },
  };
}
