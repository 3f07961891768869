namespace Muster.LocalServers.Processes;

/// <summary>What a <see cref="Supervisor"/> needs to know about one kind of server.</summary>
/// <param name="Name">For logs and errors.</param>
/// <param name="ReadyText">Part of the line that the server prints once it listens. A probe could reach a stranger on the port.</param>
/// <param name="PrepareAsync">Runs before every start: given the port, it writes what the server reads and returns its command.</param>
public sealed record ServerDefinition(string Name, string ReadyText, Func<int, CancellationToken, Task<ChildCommand>> PrepareAsync);
