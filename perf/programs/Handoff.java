import java.util.concurrent.ArrayBlockingQueue;

/** Passes numbers through a short blocking queue, whose threads park on pthread condition variables. */
public class Handoff {
    static final int ITEMS = 200_000;

    public static void main(String[] args) throws InterruptedException {
        var queue = new ArrayBlockingQueue<Integer>(8);
        new Thread(() -> {
            try {
                for (int i = 0; i < ITEMS; i++) queue.put(i);
            } catch (InterruptedException e) {
                throw new IllegalStateException(e);
            }
        }).start();
        long sum = 0;
        for (int i = 0; i < ITEMS; i++) sum += queue.take();
        System.out.println(sum);
    }
}
