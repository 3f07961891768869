namespace Muster.LocalServers;

/// <summary>A server is missing or cannot start. The message is written for the person at the terminal.</summary>
public sealed class LocalServerException(string message, Exception? cause = null) : Exception(message, cause);
