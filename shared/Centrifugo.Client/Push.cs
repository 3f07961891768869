namespace Muster.Centrifugo.Client;

/// <summary>Something that the server says about a channel without being asked.</summary>
public abstract record Push(string Channel)
{
    /// <param name="Data">UTF-8 JSON, as the server sent it.</param>
    /// <param name="Offset">Its place in the channel's history, or 0 if it has none.</param>
    public sealed record Publication(string Channel, ReadOnlyMemory<byte> Data, ulong Offset) : Push(Channel);

    /// <summary>The server ended a subscription. The connection stays open.</summary>
    public sealed record Unsubscribed(string Channel, int Code, string Reason) : Push(Channel)
    {
        /// <summary>Publications may have been missed, so read the state again after subscribing.</summary>
        public bool MayResubscribe => Code >= 2500;
    }
}
