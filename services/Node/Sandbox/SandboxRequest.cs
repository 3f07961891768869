namespace Muster.Node.Sandbox;

/// <summary>A command, and all that it may have.</summary>
internal sealed record SandboxRequest(IReadOnlyList<string> Command)
{
    public const long DefaultMemoryBytes = 2L * 1024 * 1024 * 1024;

    public Workspace Workspace { get; init; } = new Workspace.Scratch();

    /// <summary>More files and folders of the host, each read-only at its own path.</summary>
    public IReadOnlyList<string> Readable { get; init; } = [];

    public IReadOnlyDictionary<string, string> Variables { get; init; } = new Dictionary<string, string>();

    /// <summary>Files to hand over, by the name of the variable that will hold each one's path.</summary>
    public IReadOnlyDictionary<string, byte[]> Files { get; init; } = new Dictionary<string, byte[]>();

    /// <summary>Shares the host's network, and with it the host's loopback and abstract unix sockets.</summary>
    public bool Network { get; init; }

    public long MemoryBytes { get; init; } = DefaultMemoryBytes;

    /// <summary>A folder of the host to be <c>HOME</c>, which keeps what is written, like <see cref="Workspace.Kept"/>.</summary>
    public string? Home { get; init; }

    /// <summary>
    /// Someone waits for it, and it may run for days: it has normal priority, and no limit on stderr. Only the memory that it
    /// holds counts, because JavaScript engines reserve far more than they use.
    /// </summary>
    public bool Interactive { get; init; }
}

/// <summary>The folder that a command starts in.</summary>
internal abstract record Workspace
{
    /// <summary>A writable folder that ends with the command: empty, or a copy of another.</summary>
    public sealed record Scratch(string? CopyOf = null) : Workspace;

    /// <summary>A folder of the host, read-only at its own path.</summary>
    public sealed record ReadOnly(string Folder) : Workspace;

    /// <summary>A folder of the host that keeps what is written. Under a root node, the user nobody does the writing.</summary>
    public sealed record Kept(string Folder) : Workspace;
}

/// <summary>What the sandbox knows of the machine.</summary>
/// <param name="Hidden">Folders that no command may see, even where they lie inside one that it may.</param>
internal sealed record Machine(string SearchPath, string Home, IReadOnlyList<string> Hidden)
{
    public IEnumerable<string> PathFolders => SearchPath.Split(':').Where(Path.IsPathRooted).Select(Posix.Normalise).Distinct();
}
