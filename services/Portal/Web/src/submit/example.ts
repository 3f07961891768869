import { submit } from '../jobs/job';

/** A fight for the built-in workload, which every node has. */
export const exampleConfig = `{
  "durationSeconds": 120,
  "critChance": 0.3,
  "resource": { "max": 100, "perSecond": 4, "perCrit": 10 },
  "abilities": [
    { "name": "spark", "damage": 900, "spread": 0.1, "castSeconds": 2, "gain": 10 },
    { "name": "blast", "damage": 2400, "spread": 0.15, "cost": 30 },
    { "name": "meteor", "damage": 7000, "castSeconds": 2.5, "cooldownSeconds": 15, "cost": 50 }
  ],
  "priority": [
    { "ability": "meteor" },
    { "ability": "blast", "resourceAtLeast": 60 },
    { "ability": "spark" }
  ]
}`;

export const exampleSettings = { workload: 'combat', iterations: 1_000_000 };

export const runExample = () => submit('jobs', exampleSettings, { config: exampleConfig });
