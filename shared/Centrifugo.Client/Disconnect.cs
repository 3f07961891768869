namespace Muster.Centrifugo.Client;

/// <summary>Why a connection ended.</summary>
/// <param name="Code">The server's close code, or <see cref="NoCode"/>.</param>
public sealed record Disconnect(int Code, string Reason)
{
    /// <summary>The connection broke, never opened, or was ended by this side.</summary>
    public const int NoCode = 1006;

    public const int InvalidToken = 3500;

    /// <summary>The socket was open for too long without a connect command.</summary>
    public const int Stale = 3502;

    public bool MayReconnect => Code is not (>= 3500 and <= 3999 or >= 4500 and <= 4999);

    public override string ToString() => Code == NoCode ? Reason : $"{Reason} (close code {Code})".TrimStart();
}
