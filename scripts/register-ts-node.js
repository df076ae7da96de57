// Lets `npm start` run the TypeScript sources as they are, so an edited step needs no build.
import { register } from 'node:module';

register('ts-node/esm', import.meta.url);
