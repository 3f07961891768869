namespace Muster.Node;

/// <summary>The node cannot start or go on, and trying again will not help. The message is written for its owner.</summary>
public sealed class NodeException(string message, Exception? innerException = null) : Exception(message, innerException);
