using Muster.Node.Sandbox;

namespace Muster.Node.Sessions;

/// <summary>
/// What a session keeps on a node. The node opens nothing within <see cref="Work"/> and <see cref="Home"/>: a command can leave
/// links there, which the node would follow with its own rights.
/// </summary>
internal sealed class SessionFolder(string path)
{
    public string Work { get; } = Path.Combine(path, "work");

    /// <summary>The agent's own state, such as its conversations.</summary>
    public string Home { get; } = Path.Combine(path, "home");

    /// <summary>Whether the clone and the setup ran to their end.</summary>
    public bool IsPrepared
    {
        get => Has("prepared");
        set => Note("prepared", value);
    }

    /// <summary>Tells this folder from one that takes its place.</summary>
    public DateTime? PreparedAt => IsPrepared ? File.GetLastWriteTimeUtc(Path.Combine(path, "prepared")) : null;

    /// <summary>
    /// Whether the conversation has yet to be given the instructions. It may be resumed before its first prompt.
    /// </summary>
    public bool OwesInstructions
    {
        get => Has("owes-instructions");
        set => Note("owes-instructions", value);
    }

    public void CreateEmpty(ProcessSandbox sandbox)
    {
        Remove();
        Folders.CreatePrivate(path);
        sandbox.CreateWritable(Work);
        sandbox.CreateWritable(Home);
    }

    /// <summary>Renames it, so that nothing uses or deletes it again.</summary>
    /// <returns>Its new name, or null if it had no workspace.</returns>
    public string? SetAside()
    {
        if (!IsPrepared) return null;

        var aside = $"{path}.kept-{Guid.NewGuid().ToString("N")[..6]}";
        Directory.Move(path, aside);
        return Path.GetFileName(aside);
    }

    public void Remove()
    {
        // First, so that a removal that is cut off leaves nothing that passes for a workspace.
        IsPrepared = false;
        Folders.Remove(path);
        if (Directory.Exists(path)) throw new IOException($"Some files in {path} cannot be removed.");
    }

    private bool Has(string fact) => File.Exists(Path.Combine(path, fact));

    private void Note(string fact, bool holds)
    {
        if (holds) File.WriteAllBytes(Path.Combine(path, fact), []);
        else if (Has(fact)) File.Delete(Path.Combine(path, fact));
    }
}
