// `npm run schemas`: writes the files under schemas/ that are made from the code.
import { writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { labJsonSchema } from '../dist/src/lab/json-schema.js';
import { openApiDocument } from '../dist/src/upper-tester/openapi.js';

for (const [file, content] of [
  ['schemas/lab.schema.json', labJsonSchema()],
  ['schemas/upper-tester.openapi.json', openApiDocument()],
])
  writeFileSync(file, await format(JSON.stringify(content), { ...(await resolveConfig(file)), parser: 'json' }));
