namespace Muster.Node.Sessions;

/// <summary>A runtime cannot start or go on, or cannot serve a call. The message is for the session's user.</summary>
internal class RuntimeFailure(string message) : Exception(message);

/// <summary>A session's folder is gone, or its snapshot cannot be transferred. Nothing on the node has been touched.</summary>
internal sealed class FilesMissing(string message) : RuntimeFailure(message);

/// <summary>The agent ended, or was stopped, before it answered. How it ended says more than this does.</summary>
internal sealed class AgentGone() : RuntimeFailure("The agent has ended.");
