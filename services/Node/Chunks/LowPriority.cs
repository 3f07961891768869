using System.Runtime.InteropServices;

namespace Muster.Node.Chunks;

/// <summary>Lets the machine's owner, and the node's own heartbeats, go ahead of its work.</summary>
internal static class LowPriority
{
    /// <summary>About a tenth of a normal thread's share under load. At 19, any busy process would starve the work.</summary>
    public const int Niceness = 10;

    private const int PrioProcess = 0;
    private const int CallingThread = 0;
    private const int QosClassUtility = 0x11;

    /// <returns>False if the system refused.</returns>
    public static bool ApplyToThisThread()
    {
        // Thread.Priority does nothing on Linux. There, despite POSIX, a nice value belongs to a thread and not to its process.
        if (OperatingSystem.IsLinux())
        {
            return GetPriority(PrioProcess, CallingThread) >= Niceness || SetPriority(PrioProcess, CallingThread, Niceness) == 0;
        }

        if (OperatingSystem.IsMacOS()) return SetQosClass(QosClassUtility, relativePriority: 0) == 0;
        Thread.CurrentThread.Priority = ThreadPriority.BelowNormal;
        return true;
    }

    [DllImport("libc", EntryPoint = "getpriority")]
    private static extern int GetPriority(int which, int who);

    [DllImport("libc", EntryPoint = "setpriority")]
    private static extern int SetPriority(int which, int who, int priority);

    [DllImport("libc", EntryPoint = "pthread_set_qos_class_self_np")]
    private static extern int SetQosClass(int qosClass, int relativePriority);
}
