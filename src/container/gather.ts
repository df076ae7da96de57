// The first stage of the image's build: copies what the server needs to the folder that the argument names.
import { copyServerFiles, serverFiles } from './server-files.js';

copyServerFiles(serverFiles(), process.argv[2] ?? 'server');
