using System.Globalization;
using System.Net;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Muster.Contracts;
using Muster.Contracts.Nodes;
using Muster.Node.Connection;

namespace Muster.Node.Identity;

/// <summary>Signs each request with a node's key. Told that its clock is off, it takes the server's and tries again.</summary>
public sealed partial class SigningHandler(NodeKey key, TimeProvider time, ILogger? logger = null) : DelegatingHandler
{
    private long correctionMs;

    protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        var body = request.Content is null ? [] : await request.Content.ReadAsByteArrayAsync(cancellationToken);
        var response = await base.SendAsync(Signed(request, body), cancellationToken);
        if (response.StatusCode != HttpStatusCode.Unauthorized) return response;
        var problem = await response.ReadProblemAsync(cancellationToken);
        if (problem is not { Code: ProblemCodes.ClockSkew, ServerTime: { } serverTime }) return response;

        response.Dispose();
        var correction = serverTime - time.GetUtcNow().ToUnixTimeMilliseconds();
        Volatile.Write(ref correctionMs, correction);
        LogClockSkew(logger ?? NullLogger.Instance, Math.Abs(correction / 1000.0), correction > 0 ? "behind" : "ahead of");
        return await base.SendAsync(Signed(request, body), cancellationToken);
    }

    private HttpRequestMessage Signed(HttpRequestMessage request, byte[] body)
    {
        var now = time.GetUtcNow().ToUnixTimeMilliseconds() + Volatile.Read(ref correctionMs);
        var timestamp = now.ToString(CultureInfo.InvariantCulture);
        var nonce = Guid.NewGuid().ToString();
        var message = RequestSignature.Message(request.Method.Method, request.RequestUri!.PathAndQuery, timestamp, nonce, body);
        Set(RequestSignature.KeyHeader, key.PublicKey);
        Set(RequestSignature.TimestampHeader, timestamp);
        Set(RequestSignature.NonceHeader, nonce);
        Set(RequestSignature.SignatureHeader, key.Sign(message));
        return request;

        void Set(string header, string value)
        {
            request.Headers.Remove(header);
            request.Headers.Add(header, value);
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "This clock is {Seconds:0} s {Direction} the server's; correcting for it")]
    private static partial void LogClockSkew(ILogger logger, double seconds, string direction);
}
