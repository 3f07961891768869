namespace Muster.Contracts.Realtime;

public static class Channels
{
    public const string OnlineNodes = "nodes:online";
    public const string CompletedChunks = "chunks:complete";

    public static string Node(Guid id) => $"nodes:{id}";

    public static string Job(Guid id) => $"jobs:{id}";

    public static string Session(Guid id) => $"sessions:{id}";

    public static string Digest(Guid sessionId) => $"digests:{sessionId}";

    public static string Organisation(Guid id) => $"orgs:{id}";
}
