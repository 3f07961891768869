using System.Security.Cryptography;
using System.Text;

namespace Muster.Contracts.Nodes;

/// <summary>What a node signs with its Ed25519 key, and the headers that carry it.</summary>
public static class RequestSignature
{
    public const string KeyHeader = "X-Node-Key";
    public const string TimestampHeader = "X-Node-Timestamp";
    public const string NonceHeader = "X-Node-Nonce";
    public const string SignatureHeader = "X-Node-Signature";

    public static byte[] Message(string method, string pathAndQuery, string timestamp, string nonce, ReadOnlySpan<byte> body) =>
        Encoding.UTF8.GetBytes($"{method}|{pathAndQuery}|{timestamp}|{nonce}|{Convert.ToHexStringLower(SHA256.HashData(body))}");
}
