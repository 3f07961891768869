using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;

namespace Muster.Node.Sessions.Acp;

/// <summary>What OpenCode needs in order to run unattended. None of it keeps it from the network.</summary>
internal static class OpenCodePreset
{
    public const string Name = "opencode";
    public const string ConfigVariable = "OPENCODE_CONFIG_CONTENT";

    /// <summary>At every start in a new home it would install a package from npm, unless that looks done.</summary>
    private const string SkipPluginInstall = """
        (
          mkdir -p "$XDG_CONFIG_HOME/opencode" && cd "$XDG_CONFIG_HOME/opencode" &&
          [ ! -e package.json ] && [ ! -e node_modules ] &&
          echo '{"packages":{"":{"dependencies":{"@opencode-ai/plugin":"*"}}}}' >package-lock.json && mkdir node_modules
        )
        """;

    private const string Start = """
        command -v opencode >/dev/null || { echo 'This node has no OpenCode: npm install -g opencode-ai' >&2; exit 127; }
        exec opencode acp
        """;

    private static readonly JsonDocumentOptions AsOpenCodeReads =
        new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true, AllowDuplicateProperties = false };

    public static string CommandLine(string? command) => $"{SkipPluginInstall}\n{command ?? Start}";

    /// <summary>Adds to a template's variables, which win.</summary>
    public static void Configure(Dictionary<string, string> variables, RuntimeSpec spec)
    {
        variables.TryAdd("OPENCODE_DISABLE_AUTOUPDATE", "1");

        // It also serves an HTTP API on loopback, which without a password is open to every user and session of the machine.
        variables.TryAdd("OPENCODE_SERVER_PASSWORD", RandomNumberGenerator.GetHexString(32));

        var config = Parse(variables.GetValueOrDefault(ConfigVariable));
        config.TryAdd("autoupdate", false);
        config.TryAdd("share", "disabled");

        // Its undo history and its titles are never shown here, and cost disk space and a call to the model.
        config.TryAdd("snapshot", false);
        if ((config["agent"] ??= new JsonObject()) is JsonObject agents)
        {
            agents.TryAdd("title", new JsonObject { ["disable"] = true });
        }

        // It would give up on a tool after a minute, and a check or a snapshot can take longer.
        if ((config["experimental"] ??= new JsonObject()) is JsonObject trials)
        {
            trials.TryAdd("mcp_timeout", (int)ToolAccess.Patience.TotalMilliseconds);
        }

        if (spec.Model is not null) config["model"] = spec.Model;
        if (spec.Permissions is PermissionPolicy.Ask or PermissionPolicy.Deny)
        {
            config["permission"] = Asking(config["permission"]);
        }

        variables[ConfigVariable] = config.ToJsonString(WireJson.Options);
    }

    private static JsonObject Parse(string? text)
    {
        try
        {
            return string.IsNullOrWhiteSpace(text) ? []
                : JsonNode.Parse(text.TrimStart('\uFEFF'), documentOptions: AsOpenCodeReads) as JsonObject
                    ?? throw new RuntimeFailure($"{ConfigVariable} must be a JSON object.");
        }
        catch (JsonException ex)
        {
            throw new RuntimeFailure($"{ConfigVariable} is not valid JSON: {ex.Message}");
        }
    }

    /// <summary>Makes it ask before it edits or runs anything. What the template forbids stays forbidden.</summary>
    private static JsonObject Asking(JsonNode? given)
    {
        var permissions = AsRules(given);
        foreach (var tool in (string[])["edit", "bash"])
        {
            var rules = AsRules(permissions[tool]);
            if (!rules.ContainsKey("*")) rules.Insert(0, "*", IsDeny(permissions["*"]) ? "deny" : "ask");
            foreach (var (pattern, _) in rules.Where(rule => !IsDeny(rule.Value)).ToList()) rules[pattern] = "ask";

            // The last rule that matches is the one that counts.
            permissions.Remove(tool);
            permissions[tool] = rules;
        }

        return permissions;
    }

    private static JsonObject AsRules(JsonNode? node) =>
        node?.DeepClone() switch { null => [], JsonObject rules => rules, var action => new() { ["*"] = action } };

    private static bool IsDeny(JsonNode? action) => action?.ToString() is "deny";
}
