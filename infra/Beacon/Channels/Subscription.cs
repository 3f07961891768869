using Muster.Beacon.Protocol;

namespace Muster.Beacon.Channels;

/// <summary>One client's place in one channel.</summary>
/// <param name="send">Queues an encoded message. It is called under the channel's lock, so it must never wait.</param>
internal sealed class Subscription(string channel, ClientInfo info, Action<byte[]> send)
{
    public string Channel => channel;

    public ClientInfo Info => info;

    public void Send(byte[] message) => send(message);
}
