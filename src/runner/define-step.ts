import { DataTable, defineStep } from '@cucumber/cucumber';
import type { Evidence } from '../judge/results.js';
import { currentStage } from './cucumber.js';
import { begin } from './preconditions.js';
import type { Stage } from './stage.js';
import type { Rows } from './step-details.js';
import { FeatureError } from '../flows/feature-error.js';

type Body<Args extends unknown[]> = (stage: Stage, ...args: Args) => void | Promise<void>;

async function play(evidence: Evidence, body: (stage: Stage) => void | Promise<void>): Promise<void> {
  const stage = currentStage();
  stage.log.beginStep();
  try {
    if (evidence === 'on-wire') await begin(stage);
    await body(stage);
    stage.log.endStep(evidence);
  } catch (error) {
    stage.fault(error);
    stage.log.endStep();
    throw error;
  }
}

/**
 * Defines a step that may open with a label such as `step 4a:`. If `body` has a parameter more than the
 * expression, the step may have a data table, whose rows go there.
 */
export function step<Args extends unknown[]>(evidence: Evidence, expression: string, body: Body<Args>): void {
  const count = expression.split('{').length - 1;
  const code = (_label: string, ...given: unknown[]): Promise<void> | undefined => {
    const last = given[count];
    const rows: Rows = last instanceof DataTable ? last.raw() : [];
    const played = play(evidence, (stage) => {
      if (rows.length > 0 && body.length < count + 2) throw new FeatureError('this step takes no data table');
      if (typeof last === 'string') throw new FeatureError('this step takes no doc string');
      return body(stage, ...([...given.slice(0, count), rows] as Args));
    });
    // Cucumber tells by the number of parameters what a step takes: where there is no table, it passes a callback.
    if (typeof last !== 'function') return played;
    played.then(() => (last as () => void)(), last as (error: unknown) => void);
    return undefined;
  };
  // Every wait inside a step is bounded, so Cucumber's own limit is off.
  defineStep(`{label}${expression}`, { timeout: -1 }, Object.defineProperty(code, 'length', { value: count + 2 }));
}
