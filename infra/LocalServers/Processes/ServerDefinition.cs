namespace Muster.LocalServers.Processes;

/// <summary>What a <see cref="Supervisor"/> needs to know about one kind of server.</summary>
/// <param name="Name">For logs and errors.</param>
/// <param name="ReadyText">Part of the line that it prints when ready. With null, it is ready once its port is open.</param>
/// <param name="PrepareAsync">Runs before every start, with the port: writes the server's files and returns its command.</param>
public sealed record ServerDefinition(
    string Name, string? ReadyText, Func<int, CancellationToken, Task<ChildCommand>> PrepareAsync);
