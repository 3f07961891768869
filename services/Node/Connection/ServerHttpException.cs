namespace Muster.Node.Connection;

/// <summary>An HTTP request got a refusal, or no usable answer.</summary>
internal sealed class ServerHttpException(string message, Exception? innerException = null) : Exception(message, innerException)
{
    /// <summary>The problem's code, if the answer had one.</summary>
    public string? Code { get; init; }

    /// <summary>Null if there was no answer.</summary>
    public int? Status { get; init; }

    public TimeSpan? RetryAfter { get; init; }
}
