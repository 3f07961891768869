namespace Muster.Centrifugo.Client;

/// <summary>A command did not succeed.</summary>
public abstract class CentrifugoException(string message, Exception? innerException = null) : Exception(message, innerException);

/// <summary>The server answered with an error. The connection is still open.</summary>
public sealed class CentrifugoErrorException(int code, string reason, bool temporary)
    : CentrifugoException($"{reason} (error {code})")
{
    public int Code { get; } = code;

    public string Reason { get; } = reason;

    /// <summary>The command may succeed if it is repeated. It may also have taken effect already.</summary>
    public bool Temporary { get; } = temporary;
}

/// <summary>The connection ended, or never opened, before an answer came. The command may have taken effect.</summary>
public sealed class CentrifugoClosedException(Disconnect disconnect, Exception? innerException = null)
    : CentrifugoException(disconnect.ToString(), innerException)
{
    public Disconnect Disconnect { get; } = disconnect;

    /// <summary>The pause that a refused handshake asked for.</summary>
    public TimeSpan? RetryAfter { get; init; }
}

/// <summary>No answer came in time. The command may have taken effect.</summary>
public sealed class CentrifugoTimeoutException(TimeSpan timeout)
    : CentrifugoException($"no answer within {timeout.TotalSeconds:0.###} s");
