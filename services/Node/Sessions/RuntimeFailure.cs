namespace Muster.Node.Sessions;

/// <summary>A runtime cannot start or go on, or cannot serve a call. The message is for the session's user.</summary>
internal class RuntimeFailure(string message) : Exception(message);

/// <summary>The agent ended, or was stopped, before it answered. How it ended says more than this does.</summary>
internal sealed class AgentGone() : RuntimeFailure("The agent has ended.");
