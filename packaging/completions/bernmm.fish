complete -c bernmm -s t -l threads -d 'Use at most N threads; 0 means all cores' -r
complete -c bernmm -l algorithm -d 'The method for an exact value' -r -f -a "auto\t''
multimodular\t''
zeta\t''"
complete -c bernmm -l mod -d 'Print B_K modulo the prime P, or modulo P^S' -r
complete -c bernmm -l irregular -d 'List the irregular indices of the prime P' -r
complete -c bernmm -l verify -d 'Check that FILE holds B_K or its numerator; - reads standard input' -r -F
complete -c bernmm -s o -l output -d 'Write the result to FILE, which appears whole or not at all' -r -F
complete -c bernmm -s f -l format -d 'The form of the result' -r -f -a "decimal\t''
hex\t''
json\t''"
complete -c bernmm -l checkpoint -d 'Save finished work in DIR, and resume from what is there' -r -F
complete -c bernmm -l shard -d 'Only compute share I of N (I from 0) into the checkpoint; auto asks Slurm or MPI' -r
complete -c bernmm -l denominator -d 'Print the denominator of B_K alone'
complete -c bernmm -l estimate -d 'Print the digits, memory and time that B_K would take on this machine, or what --checkpoint has left'
complete -c bernmm -l progress -d 'Report progress even where standard error is not a terminal'
complete -c bernmm -s h -l help -d 'Print help'
complete -c bernmm -s V -l version -d 'Print version'
