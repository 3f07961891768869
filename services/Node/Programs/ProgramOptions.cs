using Muster.Node.Sandbox;

namespace Muster.Node.Programs;

/// <summary>Which programs a node's owner lets it run.</summary>
public sealed record ProgramOptions
{
    /// <summary>Runs programs that the organisation's members upload.</summary>
    public bool Uploaded { get; init; }

    /// <summary>Runs every member's jobs and sessions even if there is no sandbox. One that works is still used.</summary>
    public bool Unsandboxed { get; init; }

    /// <summary>A TOML file with installed programs and limits.</summary>
    public string? ConfigFile { get; init; }

    /// <summary>Folders that no program or session may see, besides the node's own and the home folder.</summary>
    public IReadOnlyList<string> Hidden { get; init; } = [];

    internal string SearchPath { get; init; } = Environment.GetEnvironmentVariable("PATH") ?? "";

    internal string Home { get; init; } =
        Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify);

    internal Machine MachineOf(string dataFolder) =>
        new(SearchPath, Posix.Normalise(Home is "" ? "/" : Home), [dataFolder, .. Hidden]);
}
