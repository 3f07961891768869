using Muster.Contracts.Programs;
using Muster.Node.Sandbox;

namespace Muster.Node.Programs;

/// <param name="Folder">Where it starts, read-only; null for an empty, writable folder.</param>
internal sealed record InstalledProgram(string Name, IReadOnlyList<string> Command, string? Folder, ProgramMode Mode);

/// <summary>What a node's config file says, with the defaults for what it leaves out.</summary>
internal sealed record NodeConfig
{
    public IReadOnlyList<InstalledProgram> Installed { get; init; } = [];

    /// <summary>For each running program.</summary>
    public long MemoryBytes { get; init; } = SandboxRequest.DefaultMemoryBytes;

    /// <summary>For a chunk whose job sets no timeout.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromHours(1);

    public long CacheBytes { get; init; } = 4L * 1024 * 1024 * 1024;

    /// <summary>What programs may read besides the system's folders and the interpreters on PATH.</summary>
    public IReadOnlyList<string> Readable { get; init; } = [];
}
