namespace Muster.LocalServers.Processes;

/// <summary>A program to run as a child that never outlives this process.</summary>
/// <param name="Folder">The child's working directory; it must be private.</param>
/// <param name="Arguments">The program, then its arguments. Every local user can read these, so they hold no secret.</param>
public sealed record ChildCommand(string Folder, IReadOnlyList<string> Arguments)
{
    /// <summary>Changes to the inherited environment. Null removes a variable.</summary>
    public IReadOnlyDictionary<string, string?> Environment { get; init; } = new Dictionary<string, string?>();

    /// <summary>The signal, <c>TERM</c> or <c>INT</c>, that asks the program to stop cleanly.</summary>
    public string StopSignal { get; init; } = "TERM";

    /// <summary>Another user for the program to run as. Only root can ask for that.</summary>
    internal Account? Account { get; init; }

    /// <summary>A folder that the program can reach as <see cref="GuardedProcess.PathOfHeldFolder"/>.</summary>
    internal string? HeldFolder { get; init; }
}

internal sealed record Account(string UserId, string GroupId);
