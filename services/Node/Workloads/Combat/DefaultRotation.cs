using System.Text.Json;

namespace Muster.Node.Workloads.Combat;

/// <summary>The abilities and priority list of a config that has none. A change here changes those jobs' results.</summary>
internal static class DefaultRotation
{
    public static JsonElement Config { get; } = JsonElement.Parse(
        """
        {
          "abilities": [
            { "name": "spark", "damage": 900, "spread": 0.1, "castSeconds": 2, "gain": 10 },
            { "name": "blast", "damage": 2400, "spread": 0.15, "cost": 40 },
            { "name": "meteor", "damage": 7000, "spread": 0.25, "castSeconds": 2.5, "cooldownSeconds": 30, "cost": 50 },
            { "name": "ignite", "damage": 300, "cost": 15, "dot": { "damage": 450, "ticks": 6, "tickSeconds": 3 } }
          ],
          "priority": [
            { "ability": "ignite", "dotSecondsLeftAtMost": 2, "secondsLeftAtLeast": 9 },
            { "ability": "meteor" },
            { "ability": "blast", "resourceAtLeast": 80 },
            { "ability": "blast", "secondsLeftAtMost": 10 },
            { "ability": "spark" }
          ]
        }
        """);
}
