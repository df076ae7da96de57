import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { printable } from './wording.js';

const LONGEST_GENERATION_MS = 300_000;

/** Builds the single-file page. Resolves with why it could not, if it could not. */
export async function generateAllurePage(resultsFolder: string, reportFolder: string): Promise<string | undefined> {
  const home = join(dirname(createRequire(import.meta.url).resolve('allure-commandline/package.json')), 'dist');
  const java = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, 'bin', 'java') : 'java';
  const classPath = [join(home, 'lib', '*'), join(home, 'lib', 'config')].join(
    process.platform === 'win32' ? ';' : ':',
  );
  const command = ['-classpath', classPath, 'io.qameta.allure.CommandLine', 'generate', resultsFolder];
  try {
    // Java is started directly, so that no shell reads the folders' names.
    await promisify(execFile)(java, [...command, '--single-file', '--clean', '--output', reportFolder], {
      env: { ...process.env, APP_HOME: home, ALLURE_NO_ANALYTICS: 'true' },
      timeout: LONGEST_GENERATION_MS,
    });
    return undefined;
  } catch (error) {
    const { code, stderr, message } = error as NodeJS.ErrnoException & { stderr?: string };
    return code === 'ENOENT' ? 'Java was not found' : `Allure failed: ${printable((stderr || message).slice(0, 300))}`;
  }
}
