import { z } from 'zod';
import { LAB_SCHEMA } from './schema.js';

/** The content of schemas/lab.schema.json. */
export function labJsonSchema(): object {
  const schema = z.toJSONSchema(LAB_SCHEMA, {
    io: 'input',
    target: 'draft-7',
    reused: 'ref',
    override: ({ jsonSchema, path }) => {
      // A default is a value as the tester has read it, not as a file spells it.
      delete jsonSchema.default;
      // A section whose lines are commented out counts as not given.
      if (jsonSchema.type === 'object' && path.length > 0) Object.assign(jsonSchema, { type: ['object', 'null'] });
    },
  });
  return { title: 'mcptt-conformance lab file, format 1', ...schema };
}
