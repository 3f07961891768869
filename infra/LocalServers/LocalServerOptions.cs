namespace Muster.LocalServers;

/// <param name="Folder">Holds everything that the server writes. It is made if missing, and closed to other users.</param>
public sealed record LocalServerOptions(string Folder)
{
    /// <summary>Whether a server that dies is started again. Without it, the caller decides when the server runs.</summary>
    public bool Supervised { get; init; } = true;

    /// <summary>
    /// The server's own settings, which override Muster's. They are not checked, and PostgreSQL's appear on its command line.
    /// </summary>
    public IReadOnlyDictionary<string, string> Settings { get; init; } = new Dictionary<string, string>();
}
