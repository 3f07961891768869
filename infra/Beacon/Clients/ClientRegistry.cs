namespace Muster.Beacon.Clients;

/// <summary>The clients that have been admitted, by user.</summary>
internal sealed class ClientRegistry
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, HashSet<Client>> byUser = [];

    public void Add(Client client)
    {
        lock (gate)
        {
            if (!byUser.TryGetValue(client.User, out var clients)) byUser[client.User] = clients = [];
            clients.Add(client);
        }
    }

    public void Remove(Client client)
    {
        lock (gate)
        {
            if (byUser.TryGetValue(client.User, out var clients) && clients.Remove(client) && clients.Count == 0)
            {
                byUser.Remove(client.User);
            }
        }
    }

    /// <summary>A user's connections, or only the one with <paramref name="clientId"/>.</summary>
    public Client[] Find(string user, string? clientId)
    {
        lock (gate)
        {
            return byUser.TryGetValue(user, out var clients) ? [.. clients.Where(c => clientId is null || c.Id == clientId)] : [];
        }
    }

    public (int Clients, int Users) Count()
    {
        lock (gate) return (byUser.Values.Sum(clients => clients.Count), byUser.Count);
    }
}
