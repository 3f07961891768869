using System.Text;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Sandbox;
using Muster.Node.Sessions.Acp;
using Muster.Node.Sessions.Processes;

namespace Muster.Node.Sessions;

/// <summary>Describes a session's commands, which all have the same folders, variables and limits.</summary>
internal sealed class SessionShell
{
    private readonly Dictionary<string, string> variables;

    public SessionShell(Guid sessionId, RuntimeSpec spec, SessionFolder folder, Launcher launcher, string? toolsUrl = null)
    {
        (Spec, Folder, Launcher, Mask) = (spec, folder, launcher, new(spec.Secrets.Values));
        var isolated = launcher.Sandbox.WhyNotIsolated is null;
        var (work, home) = isolated ? (Bubblewrap.WorkFolder, Bubblewrap.HomeFolder) : (folder.Work, folder.Home);
        WorkDir = Posix.Normalise(Path.Combine(work, spec.WorkDir ?? ""));
        if (!WorkDir.IsWithin(work)) throw new RuntimeFailure($"The folder '{spec.WorkDir}' is not within the workspace.");

        variables = new()
        {
            ["XDG_CONFIG_HOME"] = $"{home}/.config",
            ["XDG_DATA_HOME"] = $"{home}/.local/share",
            ["XDG_STATE_HOME"] = $"{home}/.local/state",
            ["XDG_CACHE_HOME"] = $"{home}/.cache",
            ["SHELL"] = Posix.FindSystemTool("bash") ?? "/bin/sh",
            ["GIT_TERMINAL_PROMPT"] = "0",
        };
        foreach (var (name, value) in spec.Variables.Concat(spec.Secrets)) variables[name] = value;
        variables["MUSTER_SESSION_ID"] = $"{sessionId}";
        variables["MUSTER_SESSION_NAME"] = spec.SessionName;
        variables["MUSTER_TEMPLATE"] = spec.Template;
        variables["MUSTER_MODEL"] = spec.Model ?? "";
        if (toolsUrl is not null)
        {
            (variables[ToolAccess.UrlVariable], variables[ToolAccess.TokenVariable]) = (toolsUrl, spec.ToolToken!);
            McpUrl = toolsUrl + ToolAccess.McpPath;
        }

        if (spec.Preset is OpenCodePreset.Name) OpenCodePreset.Configure(variables, spec);
        else if (spec.Preset is not null) throw new RuntimeFailure($"This node does not know the preset '{spec.Preset}'.");
    }

    public RuntimeSpec Spec { get; }

    public SessionFolder Folder { get; }

    public Launcher Launcher { get; }

    public SecretMask Mask { get; }

    public string? McpUrl { get; }

    /// <summary>Where commands start, as they see it.</summary>
    public string WorkDir { get; }

    /// <param name="files">More files, by the name of the variable that will hold each one's path.</param>
    public ShellCommand Command(string line, params (string Variable, string Text)[] files) => new(line, variables)
    {
        Folder = Folder,
        WorkDir = WorkDir,
        MemoryBytes = Spec.MemoryBytes,
        Files = files.Append((Variable: "MUSTER_PROMPT", Text: Spec.Instructions ?? ""))
            .ToDictionary(file => file.Variable, file => Encoding.UTF8.GetBytes(file.Text)),
    };
}
