# Passes a number back and forth through two Queue objects, whose threads wait on pthread condition variables.
ROUND_TRIPS = 20_000
requests = Queue.new
answers = Queue.new
Thread.new { ROUND_TRIPS.times { answers << requests.pop + 1 } }
puts((0...ROUND_TRIPS).sum { |number| requests << number && answers.pop })
